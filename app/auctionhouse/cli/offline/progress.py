"""Progress on standard error: a bar on a terminal, and an occasional line anywhere else."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from auctionhouse.cli.console import err, printable

SECONDS_BETWEEN_LINES = 10


@contextmanager
def progress_bar(label: str, unit: str) -> Iterator[Callable[[int, int], None]]:
    """Gives a function to call with (done, expected)."""
    label = printable(label)
    if not err.is_interactive:
        yield _line_printer(label, unit)
        return
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    title = TextColumn("{task.description}", markup=False)
    columns = title, BarColumn(), MofNCompleteColumn(), TextColumn(unit), TimeElapsedColumn()
    with Progress(*columns, console=err, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, expected: bar.update(task, completed=done, total=expected)


def _line_printer(label: str, unit: str) -> Callable[[int, int], None]:
    last = time.monotonic()

    def show(done: int, expected: int) -> None:
        nonlocal last
        if time.monotonic() - last >= SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            err.print(f"{label}: {done:,} of {expected:,} {unit}", soft_wrap=True)

    return show
