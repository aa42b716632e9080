"""`mail`: the operator's view of the outbox."""

from dataclasses import asdict
from datetime import datetime
from typing import Annotated

import typer

from auctionhouse.cli.console import AsJson, say, say_json, say_table
from auctionhouse.cli.operator.installation import OPERATOR, Installation, with_installation
from auctionhouse.errors import InvalidInput

commands = typer.Typer()
mail = typer.Typer(no_args_is_help=True, help="Test the mail server, and see what was not sent.")
commands.add_typer(mail, name="mail", rich_help_panel=OPERATOR)


@mail.command("test")
@with_installation
def send_test(installation: Installation, address: str) -> None:
    """Send a test message now, and say what the server answers if it fails."""
    from auctionhouse.formats.email_addresses import clean_email
    from auctionhouse.house.mail import service

    address = clean_email(address)
    service.send_test(installation.house(), address)
    say(f"The mail server has taken a test message for {address}.")


@mail.command("list")
@with_installation
def list_outbox(
    installation: Installation,
    with_sent: Annotated[bool, typer.Option("--all", help="Also those sent in the last 30 days.")] = False,
    as_json: AsJson = False,
) -> None:
    """List the messages that wait or have failed, with the reason."""
    from auctionhouse.house.mail import service

    lines = service.list_outbox(installation.house(), with_sent=with_sent)
    rows = [{name: _plain(value) for name, value in asdict(line).items()} for line in lines]
    say_json(rows) if as_json else say_table(rows, "No message waits or has failed.")


@mail.command()
@with_installation
def retry(
    installation: Installation,
    numbers: Annotated[
        list[int] | None, typer.Argument(metavar="[NUMBER]...", help="From `mail list`.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Every failed message.")] = False,
) -> None:
    """Send failed messages again, to the address that their account has now."""
    from auctionhouse.house.mail import service

    if every == bool(numbers):
        raise InvalidInput("Give either the numbers of failed messages, or --all.")
    count = service.send_again(installation.house(), None if every else numbers)
    say(f"Messages that a worker will try again: {count}.")


def _plain(value: object) -> object:
    return value.isoformat(timespec="seconds") if isinstance(value, datetime) else value
