"""The operator's flags, shared by the commands that open the database."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from auctionhouse.house.house import House

OPERATOR = "For the operator"

DataDir = Annotated[
    Path | None, typer.Option(help="Holds the keys and the SQLite file. Default: ./auctionhouse-data.")
]
KeysDir = Annotated[Path | None, typer.Option(help="Holds the keys, if they are kept apart.")]
DatabaseUrl = Annotated[
    str | None, typer.Option(help="A PostgreSQL URL. Prefer the variable if it has a password.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def house_at(data_dir: Path | None, keys_dir: Path | None, database_url: str | None, **flags: Any) -> "House":
    # Imported here, so that commands without a database start quickly.
    from auctionhouse.house.house import open_house
    from auctionhouse.house.settings import load_settings

    return open_house(load_settings(data_dir=data_dir, keys_dir=keys_dir, database_url=database_url, **flags))
