"""`serve`, `worker` and `migrate`."""

from typing import Annotated

import typer

from auctionhouse.cli.console import err, say
from auctionhouse.cli.operator.installation import OPERATOR, Installation, with_installation

commands = typer.Typer()


@commands.command(rich_help_panel=OPERATOR)
@with_installation
def serve(
    installation: Installation,
    port: Annotated[int | None, typer.Option(help="Default: 8000.")] = None,
    host: Annotated[str | None, typer.Option(help="Default: 127.0.0.1.")] = None,
    no_worker: Annotated[
        bool, typer.Option("--no-worker", help="Leave clearing to other processes.")
    ] = False,
) -> None:
    """Run the API, the pages and a worker. The first run sets everything up."""
    from auctionhouse.cli.operator.launcher import run

    run(installation.house(port=port, host=host), http=True, worker=not no_worker)


@commands.command(rich_help_panel=OPERATOR)
@with_installation
def worker(installation: Installation) -> None:
    """Run a worker alone."""
    from auctionhouse.cli.operator.launcher import run

    run(installation.house(), http=False, worker=True)


@commands.command(rich_help_panel=OPERATOR)
@with_installation
def migrate(installation: Installation) -> None:
    """Set up or upgrade the database, and exit."""
    house = installation.house()
    if house.database.warning:
        err.print(f"Warning: {house.database.warning}", soft_wrap=True)
    say("The database is up to date, and the keys fit it.")
