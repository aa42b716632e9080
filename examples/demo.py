"""Starts the real service, plays an insurer's planned year through its API, and leaves a round open."""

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
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path
from typing import Any

from auctionhouse.client import Client, Result
from auctionhouse.errors import Unavailable

COMMAND = [sys.executable, "-m", "auctionhouse"]
YEAR = json.loads(Path(__file__).with_name("year.json").read_text(encoding="utf-8"))
SHEETS: dict[str, list[dict[str, Any]]] = {entry["bidder"]: entry["jobs"] for entry in YEAR["bids"]}
TERMS = {key: value for key, value in YEAR.items() if key != "bids"} | {
    "bidders": list(SHEETS),
    "audit": "evidence",
    "feedback": "near_misses",
}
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

    def account(self, name: str, role: str, *options: str) -> Client:
        return Client(self.url, self.operator("account", "add", name, "--role", role, *options)["token"])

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
    round_id = headquarters.open_round(headquarters.create_round(TERMS).id).id
    heading("Headquarters opens next year's round, with its teams by quarter and what can be hired")
    checked = []
    for name, bidder in bidders.items():
        checked += [
            "--receipt",
            demo.save(f"receipt-{name}.json", bidder.submit(round_id, SHEETS[name]).content),
        ]
        print(f"{name} submits {len(SHEETS[name])} rows and gets a signed receipt")
    headquarters.close_round(round_id)
    heading("Headquarters closes it, and the worker clears it")
    if (ended := headquarters.wait(round_id, timeout=900)).state != "settled":
        sys.exit(f"The round is {ended.state}: {ended.stall_reason}")

    heading("Each profit center sees only its own plan and payment")
    for bidder in bidders.values():
        show_result(bidder.result(round_id))
    show_summary(headquarters, round_id)

    heading("The auditor checks the signed report, and clears the round again from the evidence")
    checked += ["--key", demo.save("key.pem", auditor.signing_keys())]
    checked += ["--evidence", demo.save("evidence.json", auditor.evidence(round_id))]
    checked += ["--log", demo.save("log.json", auditor.log())]
    report = demo.save("report.json", auditor.report(round_id))
    subprocess.run([*COMMAND, "verify", report, *checked], check=True)


def show_result(result: Result) -> None:
    print(f"{result.bidder} pays {result.payment:,} {result.currency}")
    for period in YEAR["periods"]:
        if jobs := [job.job for job in result.accepted if job.start == period]:
            print(f"  starts in {period}: {', '.join(jobs)}")


def show_summary(headquarters: Client, round_id: str) -> None:
    heading("Headquarters sees the use of each capacity and what to hire, but no bid and no payment")
    summary = headquarters.summary(round_id)
    print(" " * 12, *(f"{period:<17}" for period in YEAR["periods"]))
    for usage in summary.usage:
        figures = zip_longest(*map(by_period, (usage.used, usage.capacity, usage.hired)))
        cells = (f"{used} of {own}{f' + {hired}' if hired else ''}" for used, own, hired in figures)
        print(f"{usage.resource:<12}", *(f"{cell:<17}" for cell in cells))
    print(f"The days after + are hired, for {summary.hiring_cost:,} {summary.currency} in all.")


def by_period(amounts: Decimal | list[Decimal] | None) -> list[Decimal | None]:
    return [*amounts] if isinstance(amounts, list) else [amounts]


def invite_to_second_round(demo: Demo, headquarters: Client, bidders: dict[str, Client]) -> None:
    closes_at = (datetime.now(UTC) + timedelta(days=7)).replace(minute=0, second=0, microsecond=0)
    terms = TERMS | {"name": "IT plan 2027, your turn", "closes_at": closes_at}
    round_id = headquarters.open_round(headquarters.create_round(terms).id).id
    for rival in [name for name in SHEETS if name != "Motor"]:
        bidders[rival].submit(round_id, SHEETS[rival])
    sheet = demo.folder / "motor.csv"
    with sheet.open("w", newline="", encoding="utf-8") as file:
        fields = ["job", "option", "reference", "bid", "duration", "earliest", "due", "delay_cost", "after"]
        teams = [resource["name"] for resource in YEAR["resources"]]
        writer = csv.DictWriter(file, fields + teams, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(
            job | job["demand"] | {"after": "; ".join(job.get("after", []))} for job in SHEETS["Motor"]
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
        bidders = {
            name: demo.account(name, "bidder", "--cost-center", f"4{number}00")
            for number, name in enumerate(SHEETS, 1)
        }
        play_round(demo, headquarters, auditor, bidders)
        if not exit_at_end:
            invite_to_second_round(demo, headquarters, bidders)
        print(FOR_REAL, flush=True)
        if not exit_at_end:
            print("\nThe demo is running. Ctrl-C stops it.", flush=True)
            with suppress(KeyboardInterrupt):
                service.wait()


if __name__ == "__main__":
    main()
