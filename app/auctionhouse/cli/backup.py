"""`backup` and `restore`."""

from pathlib import Path
from typing import Annotated

import typer

from auctionhouse.cli.console import say
from auctionhouse.cli.options import OPERATOR, DatabaseUrl, DataDir, KeysDir

commands = typer.Typer()


@commands.command(rich_help_panel=OPERATOR)
def backup(
    file: Annotated[Path, typer.Argument(help="The file to make.")],
    without_keys: Annotated[
        bool, typer.Option("--without-keys", help="Leave out the key ring, to keep it elsewhere.")
    ] = False,
    data_dir: DataDir = None,
    keys_dir: KeysDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Save the embedded store and its keys to one file. The service may keep running."""
    from auctionhouse.house.operations.backup import back_up
    from auctionhouse.house.settings import load_settings

    settings = load_settings(data_dir=data_dir, keys_dir=keys_dir, database_url=database_url)
    saved = back_up(settings, file, with_keys=not without_keys)
    say(f"Saved to {file}. Rounds: {saved.rounds}. Log entries: {saved.log_entries}.")
    if without_keys:
        say(f"It cannot be restored without the key ring in {settings.keys_folder}.")
    else:
        say("It holds the keys: whoever has this file can read every bid.")


@commands.command(rich_help_panel=OPERATOR)
def restore(
    file: Annotated[Path, typer.Argument(help="A file made by `backup`.")],
    data_dir: DataDir = None,
    keys_dir: KeysDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Unpack a backup into a data folder that has no database. Nothing is overwritten."""
    from auctionhouse.house.operations import backup
    from auctionhouse.house.settings import load_settings

    settings = load_settings(data_dir=data_dir, keys_dir=keys_dir, database_url=database_url)
    found = backup.restore(settings, file)
    say(
        f"Restored to {settings.database.database}. Rounds: {found.rounds}. Log entries: {found.log_entries}."
    )
