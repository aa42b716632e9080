"""A deployment to measure, on a database that really writes to disk."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.support.deployment import Deployment
from tests.support.firm import Firm, eventually
from tests.support.postgres import Postgres


@contextmanager
def staged(database: str, **settings: object) -> Iterator[Deployment]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="auctionhouse-benchmark-")))
        url = stack.enter_context(Postgres(durable=True)).new_database() if database == "postgresql" else None
        yield stack.enter_context(Deployment(folder, url, **settings))


def seconds_to_result(firm: Firm, round_id: str, bidder: str, pause: float = 0.05) -> float:
    """From sending the close until the bidder holds its result."""

    def has_result() -> bool:
        return firm.call(bidder, "GET", f"/v1/rounds/{round_id}/result").is_success

    started = time.perf_counter()
    firm.steer(round_id, "close")
    eventually(has_result, pause=pause)
    return time.perf_counter() - started
