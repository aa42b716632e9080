"""The `auctionhouse` command."""

import logging
import sys
from typing import Annotated

import typer

import auctionhouse
from auctionhouse.cli.console import err, escape_what_cannot_be_shown, printable
from auctionhouse.cli.offline import clear, study, verify
from auctionhouse.cli.operator import accounts, backup, keys, mail, service, stalls
from auctionhouse.cli.remote import bids, downloads, rounds
from auctionhouse.errors import AuctionhouseError

# Local variables hold bids and tokens, so tracebacks must not show them.
app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, add_completion=False)
for module in (clear, study, verify, rounds, bids, downloads, service, accounts, mail, keys, backup, stalls):
    app.add_typer(module.commands)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"auctionhouse {auctionhouse.__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Sealed-bid auctions for a firm's scarce in-house services."""


def main() -> None:
    escape_what_cannot_be_shown()
    # Only the service keeps a log. A command says its error once.
    logging.getLogger("auctionhouse").addHandler(logging.NullHandler())
    try:
        app()
    except AuctionhouseError as error:
        err.print(printable(f"Error: {error}"), soft_wrap=True)
        sys.exit(1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        err.print(printable(f"Error: {place}{error.strerror or error}"), soft_wrap=True)
        sys.exit(1)
