"""Runs the instances on all cores, and picks up where an earlier run stopped."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from pathlib import Path
from threading import Thread

from auctionhouse.errors import AuctionhouseError
from auctionhouse.market.clearing import usable_cores
from auctionhouse.solver import warm_up
from auctionhouse.study.generator import Setting
from auctionhouse.study.measuring import Instance, Measurement, Method, measure
from auctionhouse.study.records import Journal, write_instances
from auctionhouse.study.report import report_html


@dataclass(frozen=True)
class Findings:
    measurements: list[Measurement]
    resumed: int  # how many of them an earlier run had made
    unproven: list[Instance]


def run_study(
    instances: Sequence[Instance],
    folder: Path,
    method: Method,
    *,
    workers: int | None = None,
    progress: Callable[[int, int], None] = lambda done, expected: None,
) -> Findings:
    """Writes journal.jsonl as it goes, and instances.csv and report.html at the end."""
    folder.mkdir(parents=True, exist_ok=True)
    journal = Journal(folder / "journal.jsonl")
    known = {
        earlier.instance: earlier if method.payments else replace(earlier, payments=None, round_seconds=None)
        for earlier in journal.read()
        if earlier.solver == method.solver and not (method.payments and earlier.payments is None)
    }
    missing = [instance for instance in instances if instance not in known]
    resumed = len(instances) - len(missing)
    progress(resumed, len(instances))
    with closing(_measure_all(missing, method, workers or usable_cores())) as results:
        for done, measurement in enumerate(results, resumed + 1):
            if measurement:
                journal.add(measurement)
                known[measurement.instance] = measurement
            progress(done, len(instances))

    measurements = [known[instance] for instance in instances if instance in known]
    unproven = [instance for instance in instances if instance not in known]
    write_instances(folder / "instances.csv", measurements)
    (folder / "report.html").write_text(report_html(measurements, len(unproven)), encoding="utf-8")
    return Findings(measurements, resumed, unproven)


def _measure_all(
    instances: list[Instance], method: Method, workers: int
) -> Generator[Measurement | None, None, None]:
    if not instances:
        return
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    workers = min(workers, len(instances))
    pool = ProcessPoolExecutor(workers, context, _start_worker, (lifeline, method))
    try:
        # The large ones go first, so that no core is left waiting for one of them at the end.
        ordered = sorted(instances, key=lambda instance: -instance.setting.jobs * instance.setting.resources)
        for future in as_completed([pool.submit(measure, instance, method) for instance in ordered]):
            yield future.result()
    except BrokenProcessPool:
        raise AuctionhouseError("A worker process died. Run the same command again to resume.") from None
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        held.close()
        lifeline.close()


def _start_worker(lifeline: Connection, method: Method) -> None:
    """A worker leaves Ctrl-C to its parent, and ends when the parent lets go of the lifeline or dies."""

    def end_with_parent() -> None:
        lifeline.poll(None)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=end_with_parent, daemon=True).start()
    # Loading and compiling the solver is no part of any instance's time.
    if method.solver == "auto":
        warm_up()
    measure(Instance(Setting(bidders=2, resources=2, jobs=200, mix=2), 1), method._replace(time_limit=600))
