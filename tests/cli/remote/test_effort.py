"""Figures that are for the whole job, through the commands, the client and the API."""

from auctionhouse.client import Client
from tests.cli.in_process import run

TERMS = {
    "periods": ["Q1", "Q2", "Q3"],
    "resources": [{"name": "dev", "capacity": [100, 100, 100]}, {"name": "budget", "capacity": 100}],
}


def test_a_total_is_spread_over_the_job(service, tmp_path):
    firm, sheet = service.firm, tmp_path / "bids.csv"
    round_id, client = firm.open(**TERMS), Client(service.url, firm.tokens["motor"])
    sheet.write_text("job,bid,duration,dev,budget\nportal,5,3,100,9\n")

    def command(*words):
        return run("bid", *words, "--url", service.url, "--token", firm.tokens["motor"])

    assert "portal 5.00 3 100 9" in command("check", round_id, sheet).lines
    spread = "portal 5.00 3 33.3333; 33.3333; 33.3334 9"
    assert spread in command("check", round_id, sheet, "--effort", "total").lines
    assert command("submit", round_id, sheet, "--effort", "total", "--out", tmp_path / "receipt").code == 0
    assert "portal 5.00 3 9 33.3333; 33.3333; 33.3334" in command("show", round_id).lines

    client.submit(
        round_id, [{"job": "portal", "bid": 5, "duration": 3, "demand": {"dev": 90}}], effort="total"
    )
    assert client.sheet(round_id).jobs[0]["demand"] == {"dev": "30"}
    refusal = firm.call("motor", "POST", f"/v1/rounds/{round_id}/bids?effort=all", content=sheet.read_text())
    assert [fault["field"] for fault in refusal.json()["errors"]] == ["effort"]
