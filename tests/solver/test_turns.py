import math

import pytest

from auctionhouse.solver import Stop
from auctionhouse.solver.turns import take_turns


def test_turns_grow_until_one_task_is_left_which_gets_all_the_time():
    needs, turns = {"hopeless": math.inf, "quick": 50, "slow": 1000}, []

    def work_on(task, stop):
        turns.append((task, stop.seconds_left))
        if stop.seconds_left >= needs[task]:
            del needs[task]

    take_turns(lambda: needs, work_on, Stop(), first_seconds=100)
    assert [task for task, _ in turns] == ["hopeless", "quick", "slow", *["hopeless", "slow"] * 2, "hopeless"]
    assert [seconds for _, seconds in turns] == pytest.approx(
        [100] * 3 + [300] * 2 + [1200] * 2 + [math.inf], 0.1
    )


def test_no_turn_begins_after_the_stop():
    stop, begun = Stop(), []
    take_turns(lambda: "ab", lambda task, _: (begun.append(task), stop.request()), stop, first_seconds=1)
    assert begun == ["a"]
