"""`download`: the files that `verify` takes."""

from pathlib import Path

import typer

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

commands = typer.Typer()
download = typer.Typer(no_args_is_help=True, help="Save the files that show a round to be sound.")
commands.add_typer(download, name="download", rich_help_panel=REMOTE)


@download.command()
def files(
    round_id: RoundId, wait: Wait = False, out: Out = None, url: Url = None, token: Token = None
) -> None:
    """An auditor's or a bidder's files of the round, as one ZIP. The evidence is not among them."""
    client = connect(url, token)
    if wait:
        wait_until_settled(client, round_id)
    save(client.files(round_id), out or Path("files.zip"), "the round's files")


@download.command()
def report(
    round_id: RoundId, wait: Wait = False, out: Out = None, url: Url = None, token: Token = None
) -> None:
    """The signed report, for auditors."""
    client = connect(url, token)
    if wait:
        wait_until_settled(client, round_id)
    save(client.report(round_id), out or Path("report.json"), "the report")


@download.command()
def evidence(round_id: RoundId, out: Out = None, url: Url = None, token: Token = None) -> None:
    """The opened bids, for auditors. Bidders see that they were released."""
    save(connect(url, token).evidence(round_id), out or Path("evidence.json"), "the evidence")


@download.command()
def log(out: Out = None, url: Url = None, token: Token = None) -> None:
    """The whole log, for auditors."""
    save(connect(url, token).log(), out or Path("log.json"), "the log")


@download.command()
def checkpoint(out: Out = None, url: Url = None, token: Token = None) -> None:
    """The log's present state, signed. Keep it to show later that the log only grew."""
    save(connect(url, token).checkpoint(), out or Path("checkpoint.txt"), "the checkpoint")


@download.command()
def key(out: Out = None, url: Url = None) -> None:
    """The service's public keys."""
    save(connect(url, None, needs_token=False).signing_keys(), out or Path("key.pem"), "the public keys")
