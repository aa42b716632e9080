"""Real workers whose queue is lost, damaged, dead, forbidden or a neighbour's."""

import json
import secrets
import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

import httpx
import pytest

from auctionhouse.errors import SetupError
from auctionhouse.house.house import open_house
from auctionhouse.house.settings import Settings
from auctionhouse.store.work_queue import prepare_queue
from tests.support.deployment import Deployment
from tests.support.firm import eventually
from tests.support.postgres import free_port

pytestmark = pytest.mark.slow

# Loaded at the start of a worker's process: it ends DBOS's queue threads once a file appears.
END_THREADS = """
import os, threading, time
def end():
    while not os.path.exists(os.environ["TRIGGER"]):
        time.sleep(0.05)
    from dbos import _dbos
    from auctionhouse.worker import worker
    worker._UNHEALTHY_AFTER_SECONDS, worker._GIVEN_UP_AFTER_SECONDS = 0, 1.5
    for event in _dbos._dbos_global_instance.background_thread_stop_events:
        event.set()
threading.Thread(target=end, daemon=True).start()
"""


def metrics(port):
    lines = httpx.get(f"http://127.0.0.1:{port}/metrics").text.splitlines()
    pairs = (line.rsplit(" ", 1) for line in lines if line.startswith("auctionhouse_"))
    return {name.removeprefix("auctionhouse_"): float(value) for name, value in pairs}


def settles(deployment):
    firm = deployment.firm
    return firm.get("motor", firm.play(), "/result").json()["payment"] == "22.00"


def new_role(postgres, url, *grants):
    """A user with a schema of its own name. Gives the name, and its URL."""
    role = f"user_{secrets.token_hex(4)}"
    statements = [f"CREATE ROLE {role} LOGIN", f"CREATE SCHEMA {role} AUTHORIZATION {role}", *grants]
    postgres.execute(
        *(each.format(role=role, database=url.rpartition("/")[2]) for each in statements), url=url
    )
    return role, url.replace("postgres@", f"{role}@")


def test_a_queue_file_stays_in_an_oddly_named_folder_and_is_rebuilt(tmp_path):
    folder = tmp_path / "Bids%202027 wh?at#"
    queue = folder / "auctionhouse.sqlite-queue"
    folder.mkdir()
    queue.write_bytes(b"no database " * 500)
    with Deployment(tmp_path, data_dir=folder, worker_cores=1) as deployment:
        served = deployment.serve()
        assert settles(deployment)
        assert [path for path in tmp_path.iterdir() if path.suffix != ".log"] == [folder]
        assert queue.stat().st_mode & 0o077 == 0

        queue.unlink()
        assert settles(deployment)
        with closing(sqlite3.connect(queue, timeout=30)) as connection:
            connection.execute("DROP TABLE operation_outputs")
        assert settles(deployment)
        causes = [event["cause"] for event in served.events("work queue failed")]
        assert len(causes) == 2 and "no such table" in causes[1]
        assert httpx.get(f"{deployment.url}/healthz").status_code == 200
        assert all(json.loads(line) for line in served.log().splitlines())


def test_two_workers_rebuild_a_damaged_schema_once(tmp_path, postgres):
    url = postgres.new_database()
    with Deployment(tmp_path, url, worker_cores=1) as deployment:
        for process in (deployment.start("worker"), deployment.serve()):
            process.wait_for("worker ready")
        postgres.execute("DROP TABLE dbos_public.workflow_status CASCADE", url=url)
        assert settles(deployment)
        eventually(lambda: all(len(each.events("worker ready")) > 1 for each in deployment.processes))
        assert deployment.logs().count("rebuilding a damaged work queue") == 1


def test_dead_threads_show_in_the_checks_and_are_replaced(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(END_THREADS)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    monkeypatch.setenv("TRIGGER", str(tmp_path / "now"))
    port = free_port()
    with Deployment(tmp_path, worker_cores=1, worker_timeout=1, metrics_port=port) as deployment:
        served, firm = deployment.serve().wait_for("worker ready"), deployment.firm
        eventually(lambda: metrics(port)["own_worker_alive"] == metrics(port)["workers_alive"] == 1)
        round_id = firm.open()
        firm.bid(round_id)
        (tmp_path / "now").touch()
        eventually(lambda: firm.call(None, "GET", "/healthz").status_code == 503)
        firm.steer(round_id, "close")
        eventually(lambda: metrics(port)["own_worker_alive"] == 0)
        assert firm.cleared(round_id) == "settled"
        assert served.events("work queue failed", cause="no probe has come back through the queue")

        # A queue that is only held up for a while.
        with closing(sqlite3.connect(tmp_path / "data" / "auctionhouse.sqlite-queue", timeout=30)) as holder:
            holder.execute("BEGIN EXCLUSIVE")
            eventually(lambda: firm.call(None, "GET", "/healthz").status_code == 503)
        eventually(lambda: firm.call(None, "GET", "/healthz").status_code == 200)


def test_a_lasting_failure_at_launch_ends_the_service_with_its_cause(tmp_path, postgres):
    url = postgres.new_database()
    may_only_use = ("CREATE SCHEMA dbos_{role}", "GRANT USAGE ON SCHEMA dbos_{role} TO {role}")
    role, own_url = new_role(postgres, url, *may_only_use)
    with Deployment(tmp_path, own_url, worker_cores=1) as deployment:
        served = deployment.start("serve")
        assert served.popen.wait(300) == 1
        [last_words] = served.events("the worker cannot go on")
    assert f"permission denied for schema dbos_{role}" in last_words["cause"]
    assert postgres.execute(f"SELECT * FROM {role}.workers", url=url) == []


def test_a_role_that_may_create_no_schema_is_told_what_to_ask_for(tmp_path, postgres):
    url = postgres.new_database()
    role, own_url = new_role(postgres, url)
    refused = Deployment(tmp_path, own_url).run("serve")
    remedy = f"CREATE SCHEMA dbos_{role} AUTHORIZATION {role}"
    assert refused.returncode == 1 and refused.stderr.endswith(f"run: {remedy}\n")

    with closing(open_house(Settings(data_dir=tmp_path / "data", database_url=own_url)).database) as database:
        # What an administrator made for the earlier release goes on serving, while nobody could share it.
        postgres.execute(f"CREATE SCHEMA dbos AUTHORIZATION {role}", url=url)
        assert prepare_queue(database).name == "dbos"
        open_house(Settings(data_dir=tmp_path / "neighbour", database_url=url)).database.close()
        with pytest.raises(SetupError, match=remedy):
            prepare_queue(database)
        postgres.execute(remedy, url=url)
        assert prepare_queue(database).name == f"dbos_{role}"


def test_installations_in_one_database_keep_to_their_own_work(tmp_path, postgres):
    url = postgres.new_database()
    postgres.execute('CREATE SCHEMA "Second%"', url=url)
    _, other_role = new_role(postgres, url, "GRANT CREATE ON DATABASE {database} TO {role}")
    urls = [url, f"""{url}?options={quote('-csearch_path="Second%"')}""", other_role]
    for number in range(3):
        Path(tmp_path, str(number)).mkdir()
    first, second, third = (
        Deployment(tmp_path / str(n), each, worker_cores=1) for n, each in enumerate(urls)
    )
    with first, second, third:
        first.start("serve").wait_for("worker ready")  # its tables are on the third one's search path
        for served in [each.start("serve") for each in (second, third)]:
            served.wait_for("worker ready")
        assert settles(first) and settles(second) and settles(third)
        assert all(len(each.processes[0].events("round taken up")) == 1 for each in (first, second, third))
    queues = postgres.execute("SELECT schemaname FROM pg_tables WHERE tablename = 'workflow_status'", url=url)
    assert len(queues) == 3
