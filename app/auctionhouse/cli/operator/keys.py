"""`keys`."""

from typing import Annotated

import typer

from auctionhouse.cli.console import say
from auctionhouse.cli.operator.installation import OPERATOR, Installation, with_installation

commands = typer.Typer()
keys = typer.Typer(no_args_is_help=True, help="Rotate keys, and erase old bids.")
commands.add_typer(keys, name="keys", rich_help_panel=OPERATOR)

_COPY = "Back up the key ring, and copy it to every machine that has its own."


@keys.command()
@with_installation
def public(installation: Installation) -> None:
    """Print the public signing keys as PEM, the current one first."""
    say(installation.house().keys.public_pem.rstrip())


@keys.command()
@with_installation
def rotate_signing(installation: Installation) -> None:
    """Sign with a new key from now on. Earlier documents still verify."""
    from auctionhouse.house.operations import key_management

    house = installation.house()
    key_management.rotate_signing_key(house)
    say(f"The signing key is now {house.keys.signing.public.id}.\n{_COPY}")


@keys.command()
@with_installation
def rotate_master(
    installation: Installation,
    forget_earlier: Annotated[
        bool,
        typer.Option("--forget-earlier", help="Drop the old master keys. Older database dumps need them."),
    ] = False,
) -> None:
    """Wrap every round's keys with a new master key."""
    from auctionhouse.house.operations import key_management

    count = key_management.rotate_master_key(installation.house(), forget_earlier=forget_earlier)
    say(f"Rounds wrapped with the new master key: {count}.\n{_COPY}")


@keys.command()
@with_installation
def destroy(
    installation: Installation,
    round_id: Annotated[str, typer.Argument(metavar="ROUND")],
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False,
) -> None:
    """Destroy a round's key after the retention period. Its bids are gone; its report stays."""
    from auctionhouse.house.operations import key_management

    house = installation.house()
    if not yes:
        typer.confirm("Erase this round's bids, statements and evidence for good?", abort=True)
    key_management.erase_round(house, round_id)
    say(
        "The round's key is destroyed. Copies of the database still hold it, wrapped: to make them useless,\n"
        "run `auctionhouse keys rotate-master --forget-earlier` and delete the earlier key rings."
    )
