"""Starts the real service, plays a round through its HTTP API, and leaves a second round open."""

import argparse
import csv
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import insurer

from auctionhouse.client import Client
from auctionhouse.errors import Unavailable

COMMAND = [sys.executable, "-m", "auctionhouse"]
FOR_REAL = """
To run the service for real:
  . .venv/bin/activate
  auctionhouse serve
  auctionhouse account add "Head office" --role headquarters
  auctionhouse account invite "Head office"
docs/running/operations.md covers PostgreSQL, TLS and backups."""


class Demo:
    def __init__(self, folder: Path, port: int) -> None:
        self.folder = folder
        self.url = f"http://127.0.0.1:{port}"
        # No outside setting may point the demo at a real database.
        self.variables = {
            name: value for name, value in os.environ.items() if not name.startswith("AUCTIONHOUSE_")
        }
        self.variables |= {"AUCTIONHOUSE_DATA_DIR": str(folder / "data"), "AUCTIONHOUSE_PORT": str(port)}

    @contextmanager
    def serving(self) -> Iterator["subprocess.Popen[bytes]"]:
        log_path = self.folder / "service.log"
        with log_path.open("wb") as log:
            service = subprocess.Popen([*COMMAND, "serve"], env=self.variables, stdout=log, stderr=log)
        try:
            while not self._answers():
                if service.poll() is not None:
                    sys.exit(f"The service did not start:\n{log_path.read_text()}")
                time.sleep(0.2)
            yield service
        finally:
            service.terminate()
            service.wait()

    def operator(self, *arguments: str) -> dict[str, str]:
        done = subprocess.run(
            [*COMMAND, *arguments, "--json"], env=self.variables, stdout=subprocess.PIPE, check=True
        )
        return dict(json.loads(done.stdout))

    def account(self, name: str, role: str) -> Client:
        return Client(self.url, self.operator("account", "add", name, "--role", role)["token"])

    def save(self, name: str, content: bytes) -> str:
        (self.folder / name).write_bytes(content)
        return str(self.folder / name)

    def _answers(self) -> bool:
        with suppress(Unavailable), Client(self.url, retries=0) as anyone:
            return bool(anyone.signing_keys())
        return False


def heading(text: str) -> None:
    print(f"\n== {text}", flush=True)


def play_round(demo: Demo, headquarters: Client, auditor: Client, bidders: dict[str, Client]) -> None:
    round_id = headquarters.open_round(
        headquarters.create_round(insurer.terms("IT services, first half")).id
    ).id
    heading(f"Headquarters opens a round with {len(insurer.RESOURCES)} resources")
    sheets = {name: insurer.sheet(name) for name in bidders}
    checked = []
    for name, bidder in bidders.items():
        checked += [
            "--receipt",
            demo.save(f"receipt-{name}.json", bidder.submit(round_id, sheets[name]).content),
        ]
        print(f"{name} submits {len(sheets[name])} jobs and gets a signed receipt")
    headquarters.close_round(round_id)
    heading("Headquarters closes it, and the worker clears it")
    if (ended := headquarters.wait(round_id, timeout=900)).state != "settled":
        sys.exit(f"The round is {ended.state}: {ended.stall_reason}")

    heading("Each bidder sees only its own line")
    for name, bidder in bidders.items():
        result = bidder.result(round_id)
        won = {job.job for job in result.accepted}
        worth = sum(job["bid"] for job in sheets[name] if job["job"] in won)
        print(f"{name:<11} wins {len(won):>3} jobs worth {worth:>12,.2f} and pays {result.payment:>12,} EUR")
    show_summary(headquarters, round_id)

    heading("The auditor checks the signed report, and clears the round again from the evidence")
    checked += ["--key", demo.save("key.pem", auditor.signing_keys())]
    checked += ["--evidence", demo.save("evidence.json", auditor.evidence(round_id))]
    checked += ["--log", demo.save("log.json", auditor.log())]
    report = demo.save("report.json", auditor.report(round_id))
    subprocess.run([*COMMAND, "verify", report, *checked], check=True)


def show_summary(headquarters: Client, round_id: str) -> None:
    heading("Headquarters sees grants, usage and demand, but no bid and no payment")
    summary = headquarters.summary(round_id)
    columns = ["capacity", "demand", "used", *(grant.bidder for grant in summary.bidders)]
    print(" " * 21, *(f"{column:>{max(7, len(column))}}" for column in columns))
    for usage in summary.usage:
        figures = [
            usage.capacity,
            usage.demand,
            usage.used,
            *(g.granted[usage.resource] for g in summary.bidders),
        ]
        cells = (f"{figure:>{max(7, len(column))},}" for figure, column in zip(figures, columns, strict=True))
        print(f"{usage.resource:<21}", *cells)


def invite_to_second_round(demo: Demo, headquarters: Client) -> None:
    closes_at = (datetime.now(UTC) + timedelta(days=7)).replace(minute=0, second=0, microsecond=0)
    terms = insurer.terms("IT services, second half") | {"closes_at": closes_at}
    round_id = headquarters.open_round(headquarters.create_round(terms).id).id
    for rival in ("Life", "Health", "Property"):
        Client(demo.url, demo.operator("token", "add", rival)["token"]).submit(round_id, insurer.sheet(rival))
    sheet = demo.folder / "motor.csv"
    with sheet.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, ["job", "bid", *(name for name, _, _ in insurer.RESOURCES)])
        writer.writeheader()
        writer.writerows(
            {"job": job["job"], "bid": job["bid"], **job["demand"]} for job in insurer.sheet("Motor")
        )

    heading("A second round is open. Each link works once; use a private window per role")
    for role, name in (("Headquarters", "Head office"), ("Bidder", "Motor"), ("Auditor", "Internal audit")):
        print(f"{role}, as {name}:\n  {demo.operator('account', 'invite', name)['link']}")
    print(f"A sheet for Motor to upload: {sheet}\nThe API: {demo.url}/docs")


def free_port() -> int:
    with suppress(OSError), socket.create_server(("127.0.0.1", 8000)):
        return 8000
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exit", action="store_true", help="stop the service at the end")
    exit_at_end = parser.parse_args().exit
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    demo = Demo(Path(tempfile.mkdtemp(prefix="auctionhouse-demo-")), free_port())
    heading(f"Starting the service at {demo.url}, with its files in {demo.folder}")
    with demo.serving() as service:
        headquarters = demo.account("Head office", "headquarters")
        auditor = demo.account("Internal audit", "auditor")
        play_round(
            demo, headquarters, auditor, {name: demo.account(name, "bidder") for name in insurer.PRODUCTS}
        )
        if not exit_at_end:
            invite_to_second_round(demo, headquarters)
        print(FOR_REAL, flush=True)
        if not exit_at_end:
            print("\nThe demo is running. Ctrl-C stops it.", flush=True)
            with suppress(KeyboardInterrupt):
                service.wait()


if __name__ == "__main__":
    main()
