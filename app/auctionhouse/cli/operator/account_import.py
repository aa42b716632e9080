"""`account import`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from auctionhouse.cli.console import AsJson, err, printable, say, say_json, say_table
from auctionhouse.cli.operator.installation import Installation, with_installation
from auctionhouse.errors import InvalidInput

if TYPE_CHECKING:
    from auctionhouse.house.accounts.importing import Step

Mail = Annotated[
    bool, typer.Option("--mail", help="Also mail the link. Whoever reads it first can take the account.")
]
MAIL_QUEUED = "A worker sends the mail. `auctionhouse mail list` shows what is waiting or has failed."


@with_installation
def import_accounts(
    installation: Installation,
    file: Annotated[
        Path, typer.Argument(help="CSV or a workbook, headed name, role, profit center, email, cost center.")
    ],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show what it would do.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask, even in a terminal.")] = False,
    mail: Mail = False,
    invite_again: Annotated[
        bool, typer.Option("--invite-again", help="Replace the links that have not been used.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Create the accounts of a list, all or none, and print their invitation links. Safe to run again."""
    from auctionhouse.formats.people import read_people
    from auctionhouse.house.accounts import importing

    try:
        people = read_people(file.read_bytes())
        house = installation.house()
        steps = importing.plan(house, people.listed, mail=mail, again=invite_again)
    except InvalidInput as error:
        raise InvalidInput(f"Nothing was imported from {file}.\n{error}") from None
    for note in people.notes:
        err.print(printable(f"Note: {note}"), soft_wrap=True)
    if not as_json:
        say_table([_facts(step) | {"to_do": _to_do(step)} for step in steps])
    acts = not dry_run and any(step.actions for step in steps)
    if acts:
        if sys.stdin.isatty() and sys.stdout.isatty() and not (yes or as_json):
            typer.confirm("Go ahead?", abort=True)
        steps = importing.carry_out(house, people.listed, mail=mail, again=invite_again)
    if as_json:
        say_json([_facts(step) | {"actions": step.actions, "link": step.link} for step in steps])
    elif acts:
        _say_links(steps, mail)
    else:
        say("\nNothing was changed." + ("" if dry_run else " For links that were lost, add --invite-again."))


def _facts(step: "Step") -> dict[str, object]:
    return {name: value for name, value in vars(step.person).items() if name != "row"}


def _to_do(step: "Step") -> str:
    return ", ".join(step.actions) or ("nothing: it was revoked" if step.is_revoked else "nothing")


def _say_links(steps: list["Step"], mail: bool) -> None:
    invited = [step for step in steps if step.link]
    say(
        "\nDone." + (" Each link works once, within 7 days. Give it to that person alone." if invited else "")
    )
    for step in invited:
        say(f"{step.person.name}: {step.link}")
    if any(step.mails for step in invited):
        say(MAIL_QUEUED)
    if mail and (unreached := [step.person.name for step in invited if not step.mails]):
        say(f"Not mailed, for lack of an address: {', '.join(unreached)}.")
