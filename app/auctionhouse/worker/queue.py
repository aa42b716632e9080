"""DBOS as this service uses it: its connections, and the queue that spreads solves over the workers."""

import threading
from datetime import UTC, datetime, timedelta
from typing import Any

import psycopg
from dbos import DBOS, DBOSConfig, DBOSPortableJSONSerializer
from sqlalchemy import URL, Engine, event

from auctionhouse.store.database import Database, postgres_engine, queue_file

QUEUE = "solves"
POLL_SECONDS = 0.04
# Changes only with the order of a workflow's steps. Left to DBOS, every upgrade would restart them.
WORKFLOW_VERSION = "1"
# A worker leads this many rounds side by side. Further ones wait, and their time does not run yet.
ROUNDS_AT_ONCE = 8

_CONNECTIONS = 6
_HISTORY_KEPT = timedelta(hours=1)


def launch(database: Database, worker_id: str, stopping: threading.Event) -> None:
    serializer: Any = DBOSPortableJSONSerializer()
    config: DBOSConfig = {
        "name": "auctionhouse",
        "application_version": WORKFLOW_VERSION,
        "executor_id": worker_id,
        "serializer": serializer,
        "use_listen_notify": False,
        "sys_db_pool_size": _CONNECTIONS,
        "log_level": "WARNING",
    }
    if database.is_sqlite:
        config["system_database_url"] = f"sqlite:///{queue_file(database.url)}"
    else:
        config["system_database_engine"] = _patient_engine(database.url, stopping)
    DBOS(config=config)
    DBOS.launch()


def set_width(solves_per_round: int) -> None:
    """How many solves of one round each worker runs at once. DBOS keeps one such limit for all workers."""
    queue = DBOS.retrieve_queue(QUEUE)
    if queue is None or queue.partition_worker_concurrency != solves_per_round:
        DBOS.register_queue(
            QUEUE,
            partition_worker_concurrency=solves_per_round,
            # More than the cores, which are then shared: a hard round must not hold up the rest.
            worker_concurrency=2 * solves_per_round + ROUNDS_AT_ONCE,
            polling_interval_sec=POLL_SECONDS,
            on_conflict="always_update",
        )


def forget_history() -> None:
    """Only for when no round is clearing. DBOS would keep every workflow for ever."""
    before = (datetime.now(UTC) - _HISTORY_KEPT).isoformat()
    if old := DBOS.list_workflows(end_time=before, limit=1000, load_input=False, load_output=False):
        DBOS.delete_workflows([workflow.workflow_id for workflow in old])


def _patient_engine(url: URL, stopping: threading.Event) -> Engine:
    """Waits for a database that is away. DBOS's own retries would slow down to one a minute."""
    engine = postgres_engine(url, pool_size=_CONNECTIONS, max_overflow=0, pool_timeout=None)

    @event.listens_for(engine, "do_connect")
    def connect(_dialect: object, _record: object, arguments: Any, options: Any) -> Any:
        while True:
            try:
                return psycopg.connect(*arguments, **options)
            except psycopg.OperationalError:
                if stopping.wait(0.5):
                    raise

    return engine
