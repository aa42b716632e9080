"""DBOS as this service uses it: its launch, and the queue that spreads solves over the workers."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any

from dbos import DBOS, DBOSConfig, DBOSPortableJSONSerializer

from auctionhouse.errors import Unavailable
from auctionhouse.store.database import Database
from auctionhouse.store.diagnosis import reason_of
from auctionhouse.store.work_queue import QueuePlace, is_damage, prepare_queue
from auctionhouse.worker.queue_link import QUEUE as QUEUE
from auctionhouse.worker.queue_link import QueueFailure, QueueLink

POLL_SECONDS = 0.04
# Changes only with the order of a workflow's steps. Left to DBOS, every upgrade would restart them.
WORKFLOW_VERSION = "1"
# A worker leads this many rounds side by side. Further ones wait, and their time does not run yet.
ROUNDS_AT_ONCE = 8

_FIRST_POLL_SECONDS = 10
_HISTORY_KEPT = timedelta(hours=1)


def launch(
    database: Database, worker_id: str, register: Callable[[], None], damaged: QueuePlace | None
) -> QueueLink:
    """Returns once this worker looks for work in the queue that `register` declares."""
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
        if not link.polling.wait(_FIRST_POLL_SECONDS):
            raise link.failure or QueueFailure("DBOS does not look for work")
        if not link.place.generation:  # its tables were only just made
            link.place = prepare_queue(database)
    except Exception as error:
        link.close()
        DBOS.destroy()
        if isinstance(error, Unavailable | QueueFailure):
            raise
        raise QueueFailure(reason_of(error), link.place if is_damage(error) else None) from None
    return link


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
