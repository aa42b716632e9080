"""The one way in which time is shared between tasks of unknown length.

Each unfinished task gets a turn, and then another that is four times as long. So a hopeless task cannot
starve the others, and one that must start again in each turn loses at most a third of its time.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar

from auctionhouse.solver.stop import InnerStop, Stop
from auctionhouse.solver.thread_pool import Batch, ThreadPool

Task = TypeVar("Task")

GROWTH = 4


def next_turn(seconds_so_far: float, first_seconds: float) -> float:
    """The length of the turn that makes all the time so far grow fourfold."""
    return max(first_seconds, (GROWTH - 1) * seconds_so_far)


def take_turns(
    unfinished: Callable[[], Iterable[Task]],
    work_on: Callable[[Task, Stop], object],
    stop: Stop,
    first_seconds: float,
    pool: ThreadPool | None = None,
) -> None:
    """Until nothing is unfinished, or the stop. With a pool, each of its threads takes a task."""
    lanes = pool.threads if pool else 1
    seconds_so_far = 0.0

    def take_turn(task: Task, seconds: float | None) -> None:
        if not stop.reached:
            work_on(task, InnerStop(stop, seconds))

    while not stop.reached and (tasks := list(unfinished())):
        seconds = next_turn(seconds_so_far, first_seconds)
        seconds_so_far += seconds
        # Where no task waits for a thread, ending a turn would only lose work.
        limit = seconds if len(tasks) > lanes else None
        turns = [partial(take_turn, task, limit) for task in tasks]
        if pool:
            pool.run(Batch(turns))
        else:
            for turn in turns:
                turn()
