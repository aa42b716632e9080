"""The operator's and each role's commands, against a running service."""

import json

import pytest

from tests.support.deployment import Deployment
from tests.support.firm import TERMS

pytestmark = pytest.mark.slow


@pytest.fixture
def running(tmp_path):
    with Deployment(tmp_path) as deployment:
        deployment.serve()
        yield deployment


def test_a_whole_round_from_the_command_line(running):
    def run(*arguments, status=0, **settings):
        done = running.run(*arguments, **settings)
        assert done.returncode == status and "Traceback" not in done.stderr, done.stdout + done.stderr
        return done.stdout if status == 0 else done.stdout + done.stderr

    def account(name, role, *more):
        return json.loads(run("account", "add", name, "--role", role, *more, "--json"))["token"]

    hq, audit = account("[red]board", "headquarters"), account("audit", "auditor")
    motor = account("motor desk", "bidder", "--profit-center", "motor")
    assert "[red]board" in run("account", "list")
    (running.folder / "terms.json").write_text(json.dumps(TERMS | {"audit": "evidence"}))
    (running.folder / "bad.csv").write_text("job,bid,dev\nportal,-5,1\n")
    (running.folder / "motor.csv").write_text("job,bid,dev\n[bold]portal,5,1\n")

    round_id = json.loads(run("round", "create", "terms.json", "--open", "--json", token=hq))["id"]
    assert "cell B2" in run("bid", "submit", round_id, "bad.csv", token=motor, status=1)
    run("bid", "submit", round_id, "motor.csv", "--out", "receipt.json", token=motor)
    run("download", "checkpoint", token=audit)
    assert "settled" in run("round", "close", round_id, "--wait", token=hq)
    assert "motor: dev 1" in run("round", "summary", round_id, token=hq)
    assert "[bold]portal" in run("bid", "result", round_id, "--out", "statement.json", token=motor)
    for arguments in (["report", round_id], ["evidence", round_id], ["log"], ["key"]):
        run("download", *arguments, token=audit)
    assert "kept until" in run("keys", "destroy", round_id, "--yes", status=1)
    running.processes[0].kill()

    everything = ["--receipt", "receipt.json", "--evidence", "evidence.json", "--log", "log.json"]
    checked = run("verify", "report.json", "--key", "key.pem", *everything, "--checkpoint", "checkpoint.txt")
    assert "Everything given holds" in checked and "not checked" not in checked
    own = ["verify", "statement.json", "--key", "key.pem", "--receipt", "receipt.json", "--sheet"]
    run(*own, "motor.csv")
    assert "FAILED" in run(*own, "bad.csv", status=1)


def test_plain_messages_for_bad_settings(running):
    assert "Cannot listen" in running.run("serve").stderr
    assert "AUCTIONHOUSE_PORT" in running.run("serve", port="many").stderr
    assert "Set AUCTIONHOUSE_TOKEN" in running.run("round", "list").stderr
