"""DBOS as this service uses it: its launch, and the one queue that spreads work over the workers."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any

from dbos import DBOS, DBOSConfig, DBOSPortableJSONSerializer

from auctionhouse.errors import Unavailable
from auctionhouse.store.database import Database
from auctionhouse.store.diagnosis import reason_of
from auctionhouse.store.work_queue import QueuePlace, is_damage, prepare_queue
from auctionhouse.worker.queue_link import QueueFailure, QueueLink

QUEUE = "solves"
POLL_SECONDS = 0.04
# Changes only with the order of a workflow's steps. Left to DBOS, every upgrade would restart them.
WORKFLOW_VERSION = "1"
# A worker leads this many rounds side by side. Further ones wait, and their time does not run yet.
ROUNDS_AT_ONCE = 8

_HISTORY_KEPT = timedelta(hours=1)


def launch(
    database: Database, worker_id: str, register: Callable[[], None], damaged: QueuePlace | None
) -> QueueLink:
    """`register` declares the queue."""
    link = QueueLink(database, prepare_queue(database, damaged))
    serializer: Any = DBOSPortableJSONSerializer()
    config: DBOSConfig = {
        "name": "auctionhouse",
        "application_version": WORKFLOW_VERSION,
        "executor_id": worker_id,
        "serializer": serializer,
        "use_listen_notify": False,
        "system_database_engine": link.engine,
        "dbos_system_schema": None if database.is_sqlite else link.place.name,
        "log_level": "WARNING",
    }
    try:
        DBOS(config=config)
        DBOS.launch()
        register()
        if not link.place.generation:  # its tables were only just made
            link.place = prepare_queue(database)
        link.is_launched = True
    except Exception as error:
        link.close()
        DBOS.destroy()
        if isinstance(error, Unavailable | QueueFailure):
            raise
        raise QueueFailure(reason_of(error), link.place if is_damage(error) else None) from None
    return link


def most_at_once(solves_per_round: int) -> int:
    """What a worker takes from the queue: more than its cores, so that a hard round holds up no other."""
    return 2 * solves_per_round + ROUNDS_AT_ONCE


def set_width(solves_per_round: int) -> None:
    """How many solves of one round each worker runs at once. DBOS keeps one such limit for all workers."""
    queue = DBOS.retrieve_queue(QUEUE)
    if queue is None or queue.partition_worker_concurrency != solves_per_round:
        DBOS.register_queue(
            QUEUE,
            partition_worker_concurrency=solves_per_round,
            worker_concurrency=most_at_once(solves_per_round),
            polling_interval_sec=POLL_SECONDS,
            on_conflict="always_update",
        )


def forget_history() -> None:
    """Only for when no round is in progress. DBOS would keep every workflow for ever."""
    before = (datetime.now(UTC) - _HISTORY_KEPT).isoformat()
    if old := DBOS.list_workflows(end_time=before, limit=1000, load_input=False, load_output=False):
        DBOS.delete_workflows([workflow.workflow_id for workflow in old])
