"""Real `auctionhouse` processes that share one database and one key ring."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress

import httpx
import psutil

from auctionhouse.house.house import open_house
from auctionhouse.house.settings import Settings
from tests.support.firm import Firm, eventually
from tests.support.postgres import free_port

COMMAND = [sys.executable, "-m", "auctionhouse"]


def environment(**settings):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("AUCTIONHOUSE_")}
    return inherited | {f"AUCTIONHOUSE_{n.upper()}": str(v) for n, v in settings.items() if v is not None}


class Process:
    def __init__(self, arguments, variables, log_path, **popen):
        self.log_path = log_path
        self._events = []
        self._bytes_read = 0
        with log_path.open("ab") as log:
            self.popen = subprocess.Popen(
                [*COMMAND, *arguments], env=variables, stdout=log, stderr=log, start_new_session=True, **popen
            )

    def log(self):
        return self.log_path.read_text()

    def events(self, message=None, **fields):
        """The log's lines that have this message and these fields. Cheap enough to poll."""
        with self.log_path.open("rb") as log:
            log.seek(self._bytes_read)
            fresh = log.read().rpartition(b"\n")
        self._bytes_read += len(fresh[0] + fresh[1])
        for line in fresh[0].splitlines():
            # Requests are too many to keep, and a full disk cuts lines short.
            with suppress(ValueError):
                if b'"message": "request"' not in line:
                    self._events.append(json.loads(line))
        wanted = (fields | {"message": message} if message else fields).items()
        return [event for event in self._events if wanted <= event.items()]

    def solvers(self):
        """The worker's solver processes."""
        found = []
        for child in psutil.Process(self.popen.pid).children():
            with suppress(psutil.NoSuchProcess):
                found += [child] if "--multiprocessing-fork" in child.cmdline() else []
        return found

    def wait_for(self, text):
        def seen():
            assert self.popen.poll() is None, self.log()
            return text in self.log()

        eventually(seen, 300)
        return self

    def send(self, number):
        self.popen.send_signal(number)

    def pause(self):
        """Returns once its last thread has stopped."""
        self.send(signal.SIGSTOP)
        os.waitid(os.P_PID, self.popen.pid, os.WSTOPPED)

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.popen.pid, signal.SIGKILL)
        self.popen.wait()


class Deployment:
    def __init__(self, folder, database_url=None, **settings):
        self.folder = folder
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.settings = {
            "data_dir": folder / "data",
            "database_url": database_url,
            "port": self.port,
        } | settings
        self.processes = []
        self._firm = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()
        if self._firm:
            self._firm.http.close()
            self._firm.house.database.close()

    def start(self, *arguments, popen=None, **settings):
        log_path = self.folder / f"process-{len(self.processes)}.log"
        self.processes.append(
            Process(arguments, environment(**self.settings | settings), log_path, **popen or {})
        )
        return self.processes[-1]

    def serve(self, *flags, **settings):
        return self.start("serve", *flags, **settings).wait_for("serving at")

    def worker(self, **settings):
        return self.start("worker", **settings).wait_for("worker ready")

    def run(self, *arguments, **settings):
        variables = environment(**self.settings | {"url": self.url} | settings)
        command = [*COMMAND, *map(str, arguments)]
        return subprocess.run(
            command, env=variables, cwd=self.folder, capture_output=True, text=True, timeout=300
        )

    def logs(self):
        return "".join(process.log() for process in self.processes)

    @property
    def firm(self):
        if self._firm is None:
            self._firm = Firm(
                open_house(Settings(**self.settings)), httpx.Client(base_url=self.url, timeout=60)
            )
        return self._firm
