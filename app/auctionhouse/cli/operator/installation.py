"""The operator's flags, shared by the commands that open the database."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from auctionhouse.house.house import House
    from auctionhouse.house.settings import Settings

OPERATOR = "For the operator"


@dataclass(frozen=True, repr=False)
class Installation:
    """Its methods import late, so that commands without a database start quickly."""

    data_dir: Annotated[
        Path | None, typer.Option(help="Holds the keys and the SQLite file. Default: ./auctionhouse-data.")
    ] = None
    keys_dir: Annotated[Path | None, typer.Option(help="Holds the keys, if they are kept apart.")] = None
    database_url: Annotated[
        str | None, typer.Option(help="A PostgreSQL URL. Prefer the variable if it has a password.")
    ] = None

    def settings(self, **flags: Any) -> "Settings":
        from auctionhouse.house.settings import load_settings

        return load_settings(**vars(self), **flags)

    def house(self, **flags: Any) -> "House":
        from auctionhouse.house.house import open_house

        return open_house(self.settings(**flags))


def with_installation(command: Callable[..., None]) -> Callable[..., None]:
    """Typer has no groups of options, so it is shown the fields in place of the first parameter."""
    flags = inspect.signature(Installation).parameters
    _, *own = inspect.signature(command).parameters.values()

    @wraps(command)
    def run(**given: Any) -> None:
        installation = Installation(**{name: given.pop(name) for name in flags})
        command(installation, **given)

    parameters = [*own, *flags.values()]
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run
