"""Two APIs and two workers on one database, and a caller that retries as the API's docs advise."""

import secrets
import sqlite3
import time
from contextlib import closing
from itertools import count

import httpx

from tests.support.deployment import Deployment
from tests.support.postgres import free_port

WORKER_TIMEOUT = 1
BIDDERS = ["motor", "life", "health", "marine"]
_PATIENCE_SECONDS = 90


class Retrying:
    """Tries the APIs in turn, with one idempotency key, while they are down or answer 503."""

    def __init__(self, ports):
        self.urls = [f"http://127.0.0.1:{port}" for port in ports]
        self.once = httpx.Client(timeout=60)
        self.refusals = 0
        self.broken_connections = 0
        self._turns = count()

    def request(self, method, path, headers, **request):
        headers = {"Idempotency-Key": secrets.token_hex(8)} | headers
        give_up = time.monotonic() + _PATIENCE_SECONDS
        turns = count(next(self._turns))
        while time.monotonic() < give_up:
            try:
                url = self.urls[next(turns) % len(self.urls)] + path
                response = self.once.request(method, url, headers=headers, **request)
            except httpx.TransportError:
                self.broken_connections += 1
                time.sleep(0.005)
                continue
            if response.status_code != 503:
                assert response.status_code < 500, response.text
                return response
            assert int(response.headers["Retry-After"]) > 0
            self.refusals += 1
            time.sleep(0.1)
        raise AssertionError("the service did not recover")

    def close(self):
        self.once.close()


class Cluster(Deployment):
    def __init__(self, folder, postgres=None):
        url = postgres and postgres.new_database()
        super().__init__(folder, url, worker_timeout=WORKER_TIMEOUT, worker_cores=1, rate_limit=10_000)
        self.postgres = postgres
        self.apis = {self.port: None, free_port(): None}
        self.workers = []
        self.rounds_checked = self.sheets_checked = 0
        self.http = Retrying(self.apis)

    def __enter__(self):
        try:
            # All at once and on an empty database, so they race to migrate it.
            self.mend()
        except BaseException:
            self.__exit__()
            raise
        self.firm.http.close()
        self.firm.http = self.http
        for bidder in BIDDERS:
            if bidder not in self.firm.tokens:
                self.firm.add(bidder)
        return self

    def mend(self):
        """Replaces the processes that were ended, and waits until all are ready."""
        for port, api in self.apis.items():
            if api is None or api.popen.returncode is not None:
                self.apis[port] = self.start("serve", "--no-worker", port=port)
        self.workers = [worker for worker in self.workers if worker.popen.returncode is None]
        self.workers += [self.start("worker") for _ in range(2 - len(self.workers))]
        for api in self.apis.values():
            api.wait_for("serving at")
        for worker in self.workers:
            worker.wait_for("worker ready")

    @property
    def running(self):
        return [*self.apis.values(), *self.workers]

    @property
    def sqlite_file(self):
        return self.settings["data_dir"] / "auctionhouse.sqlite"

    def is_locked_for_good(self):
        """SQLite cannot take its lock away from a paused process."""
        for path in [] if self.postgres else [self.sqlite_file, f"{self.sqlite_file}-queue"]:
            with closing(sqlite3.connect(path, timeout=0.5)) as probe:
                try:
                    probe.execute("BEGIN EXCLUSIVE")
                except sqlite3.OperationalError:
                    return True
        return False
