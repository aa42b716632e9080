"""`bid`: what a bidder does."""

import json
import os
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from auctionhouse.cli.console import AsJson, say, say_json, say_table
from auctionhouse.cli.remote.connection import (
    REMOTE,
    Out,
    RoundId,
    Token,
    Url,
    Wait,
    connect,
    save,
    wait_until_settled,
)
from auctionhouse.cli.remote.results import show_result
from auctionhouse.errors import AuctionhouseError, InvalidInput
from auctionhouse.formats.sheets.notation.written_numbers import DecimalMark
from auctionhouse.market.bids import Effort

commands = typer.Typer()
bids = typer.Typer(no_args_is_help=True, help="Submit a bid sheet, and get your result.")
commands.add_typer(bids, name="bid", rich_help_panel=REMOTE)

IfMatch = Annotated[str | None, typer.Option(help="Act only if the stored sheet has this ETag.")]
SheetFile = Annotated[Path, typer.Argument(help="An XLSX, XLS, ODS, CSV, TSV or JSON file.")]
Mark = Annotated[DecimalMark | None, typer.Option(help="If the numbers can be read two ways.")]
EffortMeant = Annotated[
    Effort, typer.Option(help="Whether a figure is for each period that the job runs, or for the whole job.")
]


def _receipt_path(given: Path | None) -> Path:
    """Checked before anything is sent, so that a bid is not placed with nowhere to keep its receipt."""
    path = given or Path(f"receipt-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}.json")
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise InvalidInput(f"The receipt cannot be saved as {path}. Nothing was sent.")
    return path


def _cell(value: str | int | list[str] | None) -> str | int | None:
    return "; ".join(value) if isinstance(value, list) else value


def _say_jobs(jobs: list[dict[str, Any]]) -> None:
    filled = dict.fromkeys(name for row in jobs for name, value in row.items() if value and name != "demand")
    # A stored sheet has its fields in the order of the alphabet.
    fields: list[str] = [name for name in ("job", "option") if name in filled]
    fields += [name for name in filled if name not in fields]
    # A resource may be called like a field, such as `due`.
    needs = {name: f"demand.{name}" if name in fields else name for row in jobs for name in row["demand"]}
    say_table(
        [
            {name: _cell(row.get(name)) for name in fields}
            | {heading: _cell(row["demand"].get(name)) for name, heading in needs.items()}
            for row in jobs
        ]
    )


@bids.command()
def check(
    round_id: RoundId,
    sheet: SheetFile,
    decimal_mark: Mark = None,
    effort: EffortMeant = "per_period",
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Show how a sheet would be read, and its warnings. Nothing is stored."""
    checked = connect(url, token).check(round_id, sheet, decimal_mark=decimal_mark, effort=effort)
    if as_json:
        say_json(checked.model_dump())
        return
    _say_jobs(checked.jobs)
    for line in (*checked.notes, *(f"Warning: {warning}" for warning in checked.warnings)):
        say(line)
    say("The sheet can be submitted as it is. Nothing was stored.")


@bids.command()
def submit(
    round_id: RoundId,
    sheet: SheetFile,
    out: Out = None,
    decimal_mark: Mark = None,
    effort: EffortMeant = "per_period",
    if_match: IfMatch = None,
    url: Url = None,
    token: Token = None,
) -> None:
    """Replace your profit center's whole sheet, and save the receipt."""
    path = _receipt_path(out)
    client, content = connect(url, token), sheet.read_bytes()
    receipt = client.submit(round_id, content, if_match=if_match, decimal_mark=decimal_mark, effort=effort)
    say("Your sheet is stored.")
    save(receipt.content, path, "the receipt")
    if receipt.warnings:
        try:
            warnings = client.check(round_id, content, decimal_mark=decimal_mark, effort=effort).warnings
        except AuctionhouseError as error:
            warnings = [
                f"The sheet has warnings ({receipt.warnings}), but they could not be fetched. {error}"
            ]
        for warning in warnings:
            say(f"Warning: {warning}")


@bids.command()
def show(round_id: RoundId, as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """Show your sheet as it was read."""
    sheet = connect(url, token).sheet(round_id)
    if as_json:
        say_json({"jobs": sheet.jobs})
        return
    _say_jobs(sheet.jobs)
    say(f"ETag: {sheet.etag}")


@bids.command()
def withdraw(
    round_id: RoundId, out: Out = None, if_match: IfMatch = None, url: Url = None, token: Token = None
) -> None:
    """Withdraw your sheet, and save the receipt for that."""
    path = _receipt_path(out)
    receipt = connect(url, token).withdraw(round_id, if_match=if_match)
    say("Your sheet is withdrawn.")
    save(receipt.content, path, "the receipt")


@bids.command()
def receipt(round_id: RoundId, out: Out = None, url: Url = None, token: Token = None) -> None:
    """Download your latest receipt again."""
    save(connect(url, token).receipt(round_id), _receipt_path(out), "the receipt")


@bids.command()
def result(
    round_id: RoundId,
    wait: Wait = False,
    out: Out = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Show your jobs and your payment. --out saves the signed statement."""
    client = connect(url, token)
    if wait:
        wait_until_settled(client, round_id)
    found = client.result(round_id)
    if as_json:
        say_json(found.model_dump(mode="json"))
    else:
        show_result(found)
    if out is not None:
        save(json.dumps(found.statement).encode(), out, "the statement")
