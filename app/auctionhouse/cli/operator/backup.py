"""`backup` and `restore`."""

from pathlib import Path
from typing import Annotated

import typer

from auctionhouse.cli.console import say
from auctionhouse.cli.operator.installation import OPERATOR, Installation, with_installation

commands = typer.Typer()


@commands.command(rich_help_panel=OPERATOR)
@with_installation
def backup(
    installation: Installation,
    file: Annotated[Path, typer.Argument(help="The file to make.")],
    without_keys: Annotated[
        bool, typer.Option("--without-keys", help="Leave out the key ring, to keep it elsewhere.")
    ] = False,
) -> None:
    """Save the embedded store and its keys to one file. The service may keep running."""
    from auctionhouse.house.operations.backup import back_up

    settings = installation.settings()
    saved = back_up(settings, file, with_keys=not without_keys)
    say(f"Saved to {file}. Rounds: {saved.rounds}. Log entries: {saved.log_entries}.")
    if without_keys:
        say(f"It cannot be restored without the key ring in {settings.keys_folder}.")
    else:
        say("It holds the keys: whoever has this file can read every bid.")


@commands.command(rich_help_panel=OPERATOR)
@with_installation
def restore(
    installation: Installation, file: Annotated[Path, typer.Argument(help="A file made by `backup`.")]
) -> None:
    """Unpack a backup into a data folder that has no database. Nothing is overwritten."""
    from auctionhouse.house.operations import backup

    settings = installation.settings()
    found = backup.restore(settings, file)
    say(
        f"Restored to {settings.database.database}. Rounds: {found.rounds}. Log entries: {found.log_entries}."
    )
