"""The faults. Each takes a cluster, seeded dice and a moment of the clearing, and checks its own rounds."""

import resource
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from tests.faults.cluster import WORKER_TIMEOUT
from tests.faults.trial import Trial
from tests.support.firm import eventually

# Each is the line that a worker logs then.
MOMENTS = {
    "taking up": ("round taken up", {}),
    "allocating": ("solve started", {"stage": "allocation"}),
    "allocated": ("solve stored", {"stage": "allocation"}),
    "rerunning": ("solve started", {"stage": "payments"}),
    "rerun stored": ("solve stored", {"stage": "payments"}),
    "publishing": ("publishing", {}),
}


def kill_api(cluster, dice, moment):
    with Trial(cluster, dice) as trial:
        trial.wait_for_more_bids()
        time.sleep(dice.uniform(0, 0.1))
        broken = cluster.http.broken_connections
        dice.choice(list(cluster.apis.values())).kill()
        eventually(lambda: cluster.http.broken_connections > broken)
        trial.wait_for_more_bids()
        trial.close()
    trial.check()


def kill_worker(cluster, dice, moment):
    trial = Trial(cluster, dice).bid_once()
    victim = _close_until(trial, dice, moment)
    victim.send(signal.SIGKILL)
    victim.popen.wait()
    trial.check()


def pause_worker(cluster, dice, moment):
    trial = Trial(cluster, dice).bid_once()
    victim = _close_until(trial, dice, moment)
    victim.pause()
    try:
        if cluster.is_locked_for_good():
            time.sleep(WORKER_TIMEOUT)
        else:
            assert cluster.firm.cleared(trial.id) == "settled"
    finally:
        victim.send(signal.SIGCONT)
    time.sleep(0.5)  # for it to try what it was about to do
    trial.check(paused=victim)


def restart_database(cluster, dice, moment):
    with _under_load(cluster, dice, moment):
        cluster.postgres.stop(dice.choice(["immediate", "immediate", "fast"]))
        try:
            for url in cluster.http.urls:
                away = cluster.http.once.get(f"{url}/healthz")
                assert (away.status_code, "Retry-After" in away.headers) == (503, True)
            time.sleep(dice.uniform(0, WORKER_TIMEOUT))
        finally:
            cluster.postgres.start()


def fill_disk(cluster, dice, moment):
    full = (
        dice.choice([_postgres_unable_to_write, _postgres_read_only]) if cluster.postgres else _files_limited
    )
    with _under_load(cluster, dice, moment):
        refusals = cluster.http.refusals
        with full(cluster, dice):
            eventually(lambda: cluster.http.refusals > refusals)
            time.sleep(dice.uniform(0, WORKER_TIMEOUT))


def close_twice(cluster, dice, moment):
    together = threading.Barrier(2)

    def close(url):
        token = {"Authorization": f"Bearer {cluster.firm.tokens['hq']}"}
        together.wait()
        return cluster.http.once.post(f"{url}/v1/rounds/{trial.id}/close", headers=token).status_code

    with Trial(cluster, dice) as trial, ThreadPoolExecutor(2) as pool:
        trial.wait_for_more_bids()
        assert sorted(pool.map(close, cluster.http.urls)) == [200, 409]
    trial.check()


ON_SQLITE = [kill_api, kill_worker, pause_worker, fill_disk, close_twice]
ON_POSTGRESQL = [*ON_SQLITE, restart_database]


def _close_until(trial, dice, moment):
    """Closes the round, and gives the worker that reaches the moment as soon as it does."""
    message, fields = MOMENTS[moment]
    trial.events(message)
    # Its answer may come only after the fault.
    threading.Thread(target=trial.close, daemon=True).start()
    [(worker, _), *_] = eventually(lambda: trial.events(message, **fields), pause=0.0005)
    time.sleep(dice.choice([0, dice.uniform(0, 0.01)]))
    return worker


@contextmanager
def _under_load(cluster, dice, moment):
    """One round is at this moment of its clearing, and another is taking bids."""
    clearing = Trial(cluster, dice).bid_once()
    with Trial(cluster, dice) as bidding:
        bidding.wait_for_more_bids()
        _close_until(clearing, dice, moment)
        yield
        bidding.wait_for_more_bids()
        bidding.close()
    clearing.check()
    bidding.check()


@contextmanager
def _files_limited(cluster, dice):
    """No process can write to any file, its log included, or else none can make the database grow."""
    limit = dice.choice([0, cluster.sqlite_file.stat().st_size])

    def set_limit(size):
        for process in cluster.running:
            resource.prlimit(process.popen.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    set_limit(limit)
    try:
        yield
    finally:
        set_limit(resource.RLIM_INFINITY)


@contextmanager
def _postgres_unable_to_write(cluster, dice):
    """It panics when its write-ahead log cannot be written, and must be started again."""
    cluster.postgres.forbid_file_writes()
    try:
        yield
    finally:
        cluster.postgres.stop()
        cluster.postgres.start()


@contextmanager
def _postgres_read_only(cluster, dice):
    """As hosted databases turn when their disk is nearly full."""
    setting = "ALTER SYSTEM SET default_transaction_read_only = {}"
    cluster.postgres.execute(setting.format("on"), "SELECT pg_reload_conf()")
    try:
        yield
    finally:
        cluster.postgres.execute(setting.format("off"), "SELECT pg_reload_conf()")
