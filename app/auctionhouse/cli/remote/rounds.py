"""`round`: what headquarters does, and what every role reads."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from auctionhouse.cli.console import AsJson, err, printable, say, say_json, say_table
from auctionhouse.cli.remote.connection import (
    REMOTE,
    RoundId,
    Token,
    Url,
    Wait,
    connect,
    wait_until_settled,
)
from auctionhouse.cli.remote.results import show_payments, show_summary
from auctionhouse.cli.remote.round_terms import local, show_changes, show_state, show_terms
from auctionhouse.errors import InvalidInput
from auctionhouse.formats.percentages import fraction_of

if TYPE_CHECKING:
    from auctionhouse.client import Round

commands = typer.Typer()
rounds = typer.Typer(no_args_is_help=True, help="Create, open, close and follow rounds.")
commands.add_typer(rounds, name="round", rich_help_panel=REMOTE)

TermsFile = Annotated[Path, typer.Argument(metavar="TERMS", help="A JSON file.")]


def _terms(path: Path) -> dict[str, Any]:
    from auctionhouse.formats.json_text import parse_json

    document = parse_json(path.read_bytes())
    if not isinstance(document, dict):
        raise InvalidInput(f"{path} must hold one JSON object.")
    if "bids" in document:
        raise InvalidInput(f"{path} holds bids. Give the terms alone; each bidder submits its own sheet.")
    return document


def _tell(found: "Round", as_json: bool) -> None:
    if as_json:
        say_json(found.model_dump(mode="json"))
    else:
        show_state(found)


@rounds.command()
def create(
    terms: TermsFile,
    open_now: Annotated[bool, typer.Option("--open", help="Open it at once.")] = False,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Draft a round."""
    client = connect(url, token)
    created = client.create_round(_terms(terms))
    try:
        if open_now and not created.blockers:
            created = client.open_round(created.id)
    finally:
        # Whatever happens to the opening, the round exists, and its id must not be lost.
        _tell(created, as_json)
    raise typer.Exit(1 if open_now and created.blockers else 0)


@rounds.command()
def edit(
    round_id: RoundId, terms: TermsFile, as_json: AsJson = False, url: Url = None, token: Token = None
) -> None:
    """Change the fields of a draft's terms that the file gives."""
    _tell(connect(url, token).edit_round(round_id, _terms(terms)), as_json)


@rounds.command("open")
def open_round(round_id: RoundId, as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """Freeze the terms and let bids in."""
    _tell(connect(url, token).open_round(round_id), as_json)


@rounds.command()
def remind(round_id: RoundId, as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """Mail the invited profit centers that have no sheet."""
    reminder = connect(url, token).remind(round_id)
    if as_json:
        say_json(reminder.model_dump())
        return
    if reminder.reminded:
        say(f"A reminder is on its way to: {', '.join(reminder.reminded)}")
    if reminder.not_reached:
        cause = "These have no e-mail address" if reminder.sends_mail else "This service sends no mail"
        say(f"{cause}, so remind them yourself: {', '.join(reminder.not_reached)}")
    if not reminder.reminded and not reminder.not_reached:
        say("Every invited profit center has submitted a sheet.")


@rounds.command()
def amend(
    round_id: RoundId,
    reason: Annotated[str, typer.Option(help="Every invited profit center reads it.")],
    terms: Annotated[
        Path | None, typer.Argument(metavar="[TERMS]", help="A JSON file with the terms to change.")
    ] = None,
    closes_at: Annotated[str | None, typer.Option(help="A later deadline: 2027-03-31T17:00+02:00.")] = None,
    invite: Annotated[list[str] | None, typer.Option(help="A further profit center.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show what would change.")] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask at a terminal.")] = False,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Change an open round's terms. Sheets stay counted."""
    client, changes = connect(url, token), _terms(terms) if terms else {}
    if closes_at:
        changes["closes_at"] = closes_at
    if invite:
        changes["bidders"] = [*(changes.get("bidders") or client.round(round_id).bidders), *invite]
    preview = client.check_amendment(round_id, changes, reason)
    if not as_json:
        show_changes(preview.changes)
    for warning in preview.warnings:
        err.print(printable(f"Warning: {warning}"), soft_wrap=True)
    if dry_run:
        if as_json:
            say_json(preview.model_dump(mode="json"))
        elif preview.closable_at:
            say(f"The round could then not close before {local(preview.closable_at)}.")
        return
    if sys.stdin.isatty() and not (yes or as_json):
        typer.confirm("Amend the terms?", abort=True)
    _tell(client.amend_round(round_id, changes, reason, if_match=preview.terms_digest), as_json)


@rounds.command()
def close(
    round_id: RoundId, wait: Wait = False, as_json: AsJson = False, url: Url = None, token: Token = None
) -> None:
    """End the bidding, for good."""
    client = connect(url, token)
    closed = client.close_round(round_id)
    _tell(wait_until_settled(client, round_id) if wait else closed, as_json)


@rounds.command()
def cancel(round_id: RoundId, as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """Give up a round that is not settled."""
    _tell(connect(url, token).cancel_round(round_id), as_json)


@rounds.command()
def extend(
    round_id: RoundId, seconds: float, as_json: AsJson = False, url: Url = None, token: Token = None
) -> None:
    """Grant a stalled clearing more time."""
    _tell(connect(url, token).extend_round(round_id, seconds), as_json)


@rounds.command()
def restart(
    round_id: RoundId,
    gap: Annotated[
        str, typer.Option(metavar="PERCENT", help="The gap to allow, such as 3%. 100% always settles.")
    ],
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Cancel a stalled round, and draft a copy that may settle within a gap."""
    _tell(connect(url, token).restart_round(round_id, fraction_of(gap)), as_json)


@rounds.command("wait")
def wait_for(
    round_id: RoundId,
    timeout: Annotated[float | None, typer.Option(help="Give up after this many seconds.")] = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Wait until the round is settled. Fails if it stalls or is cancelled."""
    _tell(wait_until_settled(connect(url, token), round_id, timeout), as_json)


@rounds.command("list")
def list_rounds(as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """List your rounds, newest first."""
    found = list(connect(url, token).rounds())
    if as_json:
        say_json([each.model_dump(mode="json") for each in found])
        return
    rows = [
        {
            "id": r.id,
            "state": r.state,
            "closes": r.closes_at and f"{r.closes_at.astimezone():%Y-%m-%d %H:%M %Z}",
            "name": r.name,
        }
        for r in found
    ]
    say_table(rows, "There are no rounds for you yet.")


@rounds.command()
def show(round_id: RoundId, as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """Show a round's state and terms."""
    found = connect(url, token).round(round_id)
    _tell(found, as_json)
    if not as_json:
        show_terms(found)


@rounds.command()
def summary(
    round_id: RoundId, wait: Wait = False, as_json: AsJson = False, url: Url = None, token: Token = None
) -> None:
    """Show headquarters the usage, what to hire, and the grants."""
    client = connect(url, token)
    if wait:
        wait_until_settled(client, round_id)
    found = client.summary(round_id)
    if as_json:
        say_json(found.model_dump(mode="json", exclude_none=True))
        return
    show_summary(found, client.round(round_id).periods)


@rounds.command()
def payments(round_id: RoundId, as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """Show what to book, to whoever may see the payments."""
    found = connect(url, token).payments(round_id)
    if as_json:
        say_json(found.model_dump(mode="json"))
    else:
        show_payments(found)
