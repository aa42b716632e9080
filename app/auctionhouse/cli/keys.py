"""`keys`."""

from typing import Annotated

import typer

from auctionhouse.cli.console import say
from auctionhouse.cli.options import OPERATOR, DatabaseUrl, DataDir, KeysDir, house_at

commands = typer.Typer()
keys = typer.Typer(no_args_is_help=True, help="Rotate keys, and erase old bids.")
commands.add_typer(keys, name="keys", rich_help_panel=OPERATOR)

_COPY = "Back up the key ring, and copy it to every machine that has its own."


@keys.command()
def public(data_dir: DataDir = None, keys_dir: KeysDir = None, database_url: DatabaseUrl = None) -> None:
    """Print the public signing keys as PEM, the current one first."""
    say(house_at(data_dir, keys_dir, database_url).keys.public_pem.rstrip())


@keys.command()
def rotate_signing(
    data_dir: DataDir = None, keys_dir: KeysDir = None, database_url: DatabaseUrl = None
) -> None:
    """Sign with a new key from now on. Earlier documents still verify."""
    from auctionhouse.house.operations import key_management

    house = house_at(data_dir, keys_dir, database_url)
    key_management.rotate_signing_key(house)
    say(f"The signing key is now {house.keys.signing.public.id}.\n{_COPY}")


@keys.command()
def rotate_master(
    forget_earlier: Annotated[
        bool,
        typer.Option("--forget-earlier", help="Drop the old master keys. Older database dumps need them."),
    ] = False,
    data_dir: DataDir = None,
    keys_dir: KeysDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Wrap every round's keys with a new master key."""
    from auctionhouse.house.operations import key_management

    count = key_management.rotate_master_key(
        house_at(data_dir, keys_dir, database_url), forget_earlier=forget_earlier
    )
    say(f"Rounds wrapped with the new master key: {count}.\n{_COPY}")


@keys.command()
def destroy(
    round_id: Annotated[str, typer.Argument(metavar="ROUND")],
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False,
    data_dir: DataDir = None,
    keys_dir: KeysDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Destroy a round's key after the retention period. Its bids are gone; its report stays."""
    from auctionhouse.house.operations import key_management

    house = house_at(data_dir, keys_dir, database_url)
    if not yes:
        typer.confirm("Erase this round's bids, statements and evidence for good?", abort=True)
    key_management.erase_round(house, round_id)
    say(
        "The round's key is destroyed. Copies of the database still hold it, wrapped: to make them useless,\n"
        "run `auctionhouse keys rotate-master --forget-earlier` and delete the earlier key rings."
    )
