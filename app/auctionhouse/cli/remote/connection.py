"""What the commands that talk to a running service share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from auctionhouse.cli.console import err, printable
from auctionhouse.errors import Conflict, InvalidInput

if TYPE_CHECKING:
    from auctionhouse.client import Client, Round

REMOTE = "With a running service"

Url = Annotated[str | None, typer.Option(envvar="AUCTIONHOUSE_URL", help="Default: http://127.0.0.1:8000.")]
Token = Annotated[
    str | None, typer.Option(envvar="AUCTIONHOUSE_TOKEN", help="Prefer the variable: others can see flags.")
]
RoundId = Annotated[str, typer.Argument(metavar="ROUND", help="The round's id.")]
Out = Annotated[Path | None, typer.Option("--out", "-o", help="Where to save the signed file.")]
Wait = Annotated[bool, typer.Option("--wait", help="Wait until the round is settled.")]


def connect(url: str | None, token: str | None, *, needs_token: bool = True) -> "Client":
    from auctionhouse.client.client import Client
    from auctionhouse.client.transport import DEFAULT_URL

    if needs_token and not token:
        raise InvalidInput("Set AUCTIONHOUSE_TOKEN to your API token.")
    return Client(url or DEFAULT_URL, token)


def wait_until_settled(client: "Client", round_id: str, timeout: float | None = None) -> "Round":
    with err.status("Waiting for the result", spinner="line"):
        found = client.wait(round_id, timeout=timeout)
    if found.state != "settled":
        raise Conflict(f"The round is {found.state}. {found.stall_reason or ''}".strip())
    return found


def save(content: bytes, path: Path, what: str) -> None:
    path.touch(mode=0o600)
    path.write_bytes(content)
    err.print(printable(f"Saved {what} as {path}."), soft_wrap=True)
