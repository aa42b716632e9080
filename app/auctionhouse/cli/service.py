"""`serve`, `worker` and `migrate`."""

from typing import Annotated

import typer

from auctionhouse.cli.console import say
from auctionhouse.cli.options import OPERATOR, DatabaseUrl, DataDir, KeysDir, house_at

commands = typer.Typer()


@commands.command(rich_help_panel=OPERATOR)
def serve(
    port: Annotated[int | None, typer.Option(help="Default: 8000.")] = None,
    host: Annotated[str | None, typer.Option(help="Default: 127.0.0.1.")] = None,
    no_worker: Annotated[
        bool, typer.Option("--no-worker", help="Leave clearing to other processes.")
    ] = False,
    data_dir: DataDir = None,
    keys_dir: KeysDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Run the API, the pages and a worker. The first run sets everything up."""
    from auctionhouse.cli.launcher import run

    run(house_at(data_dir, keys_dir, database_url, port=port, host=host), http=True, worker=not no_worker)


@commands.command(rich_help_panel=OPERATOR)
def worker(data_dir: DataDir = None, keys_dir: KeysDir = None, database_url: DatabaseUrl = None) -> None:
    """Run a worker alone."""
    from auctionhouse.cli.launcher import run

    run(house_at(data_dir, keys_dir, database_url), http=False, worker=True)


@commands.command(rich_help_panel=OPERATOR)
def migrate(data_dir: DataDir = None, keys_dir: KeysDir = None, database_url: DatabaseUrl = None) -> None:
    """Set up or upgrade the database, and exit."""
    house_at(data_dir, keys_dir, database_url)
    say("The database is up to date, and the keys fit it.")
