"""Amending and starting again, through the commands and the client."""

import json

from tests.cli.in_process import run
from tests.support import planned_year


def test_an_amendment_and_a_new_start(service, tmp_path):
    def command(*words, who="hq"):
        return run("round", *words, "--url", service.url, "--token", firm.tokens[who])

    firm = service.firm
    round_id = firm.open(**planned_year.TERMS | {"bidders": ["motor", "life"], "notice": 0})
    firm.bid(round_id, planned_year.SHEETS)
    (tmp_path / "change.json").write_text('{"time_limit": 0.000001, "quotas": {"life": {"dev": 9}}}')
    amend = ("amend", round_id, tmp_path / "change.json", "--invite", "outsider", "--reason", "[b]Why")
    assert "Quota of life for dev - 9" in command(*amend, "--dry-run").lines
    assert "Warning: No account can bid for helth" in command(*amend, "--invite", "helth", "--dry-run").err
    assert firm.get("hq", round_id).json()["amendments"] == []
    assert command(*amend, "--yes").code == 0
    shown = command("show", round_id, who="outsider")
    assert {"Newly invited - outsider", "Periods: Spring, Summer, Autumn"} <= set(shown.lines)
    assert "dev 8 | 8 | 8 days 0 up to 4 in steps of 2, at 300" in shown.lines
    assert "[b]Why" in shown.out and "Quota" not in shown.out

    assert command("close", round_id, "--wait").code == 1
    assert "Gap reached: not known yet" in command("show", round_id).lines
    draft = json.loads(command("restart", round_id, "--gap", "2,5%", "--json").out)
    assert (draft["state"], draft["max_gap"], firm.state(round_id)) == ("draft", "0.025", "cancelled")
