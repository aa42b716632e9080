"""How much one request may read in the process that answers everybody.

The size of a request says little about its cost: a small workbook can unpack to a million cells, and a page
can show a large stored sheet. So whatever expands its input calls `spend` before it does the work. Past the
allowance the request is given up, and `api/sharing` runs it again from the start in a reading process.
A request must therefore spend before it changes anything.

Outside such a request, as in the commands and the worker, there is no allowance and `spend` does nothing.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

# The unit is the work of reading one byte of JSON.
SMALL_REQUEST = 512 * 1024
CELL = 16


class Exceeded(BaseException):
    """Not an `Exception`: like a cancellation, it must pass every handler of errors on its way out."""


@dataclass
class _Allowance:
    left: int


_current: ContextVar[_Allowance | None] = ContextVar("allowance", default=None)


@contextmanager
def small_request() -> Iterator[None]:
    token = _current.set(_Allowance(SMALL_REQUEST))
    try:
        yield
    finally:
        _current.reset(token)


def spend(amount: int) -> None:
    allowance = _current.get()
    if allowance is None:
        return
    allowance.left -= amount
    if allowance.left < 0:
        raise Exceeded
