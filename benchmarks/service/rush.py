"""200 bidders resubmit 100-job sheets while their round closes and another is being cleared."""

import json
import socket
import statistics
import subprocess
import sys
from collections import Counter
from contextlib import suppress

from auctionhouse.study.generator import Setting
from benchmarks.service.load import Answer, drive, post
from benchmarks.service.stage import staged
from tests.support import rounds
from tests.support.deployment import Deployment
from tests.support.firm import Firm, eventually, payload
from tests.support.postgres import free_port

BIDDERS, JOBS, RESOURCES = 200, 100, 10
SECONDS = 8


def measure(database: str) -> None:
    terms, sheets = rounds.generated(Setting(BIDDERS, RESOURCES, BIDDERS * JOBS))
    # Two versions in turn, so that a lost replacement shows.
    bodies = {
        bidder: [json.dumps({"jobs": version}).encode() for version in (jobs, jobs[::-1])]
        for bidder, jobs in sheets.items()
    }
    with staged(database) as deployment:
        deployment.serve("--no-worker")
        worker = deployment.worker(worker_cores=1)
        firm = deployment.firm
        hard = rounds.filled(firm, *rounds.endless())
        round_id = rounds.filled(firm, terms, sheets)
        firm.steer(hard, "close")
        worker.wait_for("solve started")

        bare = _rate(_drive_bare(deployment, bodies))
        path = f"/v1/rounds/{round_id}/bids"
        senders = [[post(path, firm.tokens[bidder], body) for body in bodies[bidder]] for bidder in bodies]
        answers = drive(deployment.port, senders, SECONDS, lambda: firm.steer(round_id, "close"))
        assert firm.state(hard) == "clearing"
        firm.steer(round_id, "cancel")
        lost = sum(_is_lost(firm, round_id, *each) for each in zip(bodies, answers, strict=True))

    statuses = Counter(answer.status for own in answers for answer in own)
    waits = statistics.quantiles([1000 * (a.ended - a.started) for own in answers for a in own], n=100)
    rate = _rate(answers)
    print(
        f"{database}: {rate:.0f} sheets/s, bare route {bare:.0f}/s, ratio {rate / bare:.2f};"
        f" p50 {waits[49]:.0f} ms, p99 {waits[98]:.0f} ms; statuses {dict(statuses)}; lost {lost}"
    )
    if lost or statuses.keys() != {201, 409}:
        raise SystemExit("a sheet was lost, or a request failed")


def _drive_bare(deployment: Deployment, bodies: dict[str, list[bytes]]) -> list[list[Answer]]:
    url, port = deployment.settings["database_url"] or f"sqlite:///{deployment.folder}/bare", free_port()

    def listens() -> bool:
        with suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
            return True
        return False

    command = [sys.executable, "-m", "benchmarks.service.bare", url, str(port)]
    with subprocess.Popen(command, start_new_session=True) as server:
        try:
            eventually(listens)
            senders = [[post(f"/{bidder}", "", body) for body in own] for bidder, own in bodies.items()]
            drive(port, senders, 0)
            answers = drive(port, senders, SECONDS)
        finally:
            server.kill()
    assert all(answer.status == 201 for own in answers for answer in own)
    return answers


def _rate(answers: list[list[Answer]]) -> float:
    taken = [answer for own in answers for answer in own if answer.status == 201]
    return len(taken) / (max(answer.ended for answer in taken) - min(answer.started for answer in taken))


def _is_lost(firm: Firm, round_id: str, bidder: str, answers: list[Answer]) -> bool:
    last = [answer for answer in answers if answer.status == 201][-1]
    stored = firm.get(bidder, round_id, "/bids/mine")
    sent = json.loads(last.sent.partition(b"\r\n\r\n")[2])
    return (stored.json(), stored.headers["ETag"]) != (sent, f'"{payload(last.body)["commitment"]}"')
