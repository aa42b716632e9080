"""A request's body, read ahead of the application and then handed to it."""

import time

import anyio.lowlevel
from starlette.requests import ClientDisconnect
from starlette.types import Message, Receive

# A form is parsed on the event loop, which attends to other requests only between two pieces.
_PIECE = 32 * 1024


class Body:
    """It is kept, so that the request can be run a second time."""

    def __init__(self, receive: Receive) -> None:
        self._receive = receive
        self.content = bytearray()
        self.is_whole = False
        self._arrived_at = time.monotonic()
        self._receiving_since: float | None = None

    @property
    def arrived_at(self) -> float:
        """When what has come so far would have been there, had it been read at once. By `time.monotonic`."""
        if self._receiving_since is None:
            return self._arrived_at
        return self._arrived_at + time.monotonic() - self._receiving_since

    async def read(self, enough: int | None = None) -> None:
        """Reads to the end, or until there are more than `enough` bytes."""
        while not self.is_whole and (enough is None or len(self.content) <= enough):
            self._receiving_since = time.monotonic()
            message = await self._receive()
            self._arrived_at = self.arrived_at
            self._receiving_since = None
            if message["type"] == "http.disconnect":
                raise ClientDisconnect
            self.content += message.get("body", b"")
            self.is_whole = not message.get("more_body", False)


def replayed(content: bytes | bytearray) -> Receive:
    position = 0
    is_whole = False

    async def receive() -> Message:
        nonlocal position, is_whole
        if is_whole:
            await anyio.sleep_forever()
        if position:
            await anyio.lowlevel.checkpoint()
        piece = bytes(content[position : position + _PIECE])
        position += _PIECE
        is_whole = position >= len(content)
        return {"type": "http.request", "body": piece, "more_body": not is_whole}

    return receive
