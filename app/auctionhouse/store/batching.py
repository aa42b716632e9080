"""Group commit: threads that would wait for the same lock share one transaction."""

import threading
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Generic, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(eq=False, repr=False)
class _Waiter(Generic[Item, Result]):
    item: Item
    owner: Hashable
    woken: threading.Event = field(default_factory=threading.Event)
    result: Future[Result] = field(default_factory=Future)


class Batches(Generic[Item, Result]):
    """The first thread in a line does the work of all behind it. Nobody waits for a batch to fill."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._lines: dict[Hashable, list[_Waiter[Item, Result]]] = {}

    def run(
        self,
        line: Hashable,
        owner: Hashable,
        item: Item,
        work: Callable[[list[Item]], Sequence[Result | Exception]],
    ) -> Result:
        """A batch holds at most one item of each owner. `work` gives each item its result or its refusal."""
        me: _Waiter[Item, Result] = _Waiter(item, owner)
        with self._lock:
            waiting = self._lines.setdefault(line, [])
            waiting.append(me)
            if len(waiting) == 1:
                me.woken.set()
        me.woken.wait()
        if not me.result.done():
            self._lead(line, work)
        return me.result.result()

    def _lead(self, line: Hashable, work: Callable[[list[Item]], Sequence[Result | Exception]]) -> None:
        firsts: dict[Hashable, _Waiter[Item, Result]] = {}
        with self._lock:
            for waiter in self._lines[line]:
                firsts.setdefault(waiter.owner, waiter)
        batch = list(firsts.values())
        results: Sequence[Result | BaseException]
        try:
            results = work([waiter.item for waiter in batch])
        except BaseException as failure:
            results = [failure] * len(batch)
        for waiter, result in zip(batch, results, strict=True):
            if isinstance(result, BaseException):
                waiter.result.set_exception(result)
            else:
                waiter.result.set_result(result)
        with self._lock:
            left = [waiter for waiter in self._lines.pop(line) if not waiter.result.done()]
            if left:
                self._lines[line] = left
        for waiter in left[:1] + batch:
            waiter.woken.set()
