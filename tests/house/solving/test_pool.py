import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import pytest

from auctionhouse.house.solving.calculation import ClosedRound
from auctionhouse.house.solving.pool import SolverPool
from auctionhouse.house.solving.process import Overdue
from auctionhouse.market.terms import Terms

pytestmark = pytest.mark.slow

ROUND = ClosedRound("first", Terms(()), "", {})


def process_id(_calculation):
    return os.getpid()


def wait_for_removal(path, _calculation):
    path.touch()
    while path.exists():
        time.sleep(0.01)
    return os.getpid()


def test_a_busy_process_holds_up_no_other_question_and_an_overdue_one_is_replaced(tmp_path):
    busy = tmp_path / "busy"
    with closing(SolverPool("auto", 2**40, cores=0)) as pool, ThreadPoolExecutor() as threads:
        long_question = threads.submit(pool.ask, ROUND, partial(wait_for_removal, busy))
        try:
            while not (busy.exists() or long_question.done()):
                time.sleep(0.01)
            second = pool.ask(ROUND, process_id)
        finally:
            busy.unlink(missing_ok=True)
        first = long_question.result()
        assert first != second
        assert pool.ask(ROUND, process_id) == first  # it worked last

        with pytest.raises(Overdue):
            pool.ask(ROUND, partial(wait_for_removal, busy), give_up_at=time.monotonic())
        assert pool.ask(ROUND, process_id) == second
