"""Schemathesis tries the running service against the service's own OpenAPI document."""

import json
import subprocess
import sys

from tests.support.deployment import Deployment

# A schema cannot say that a resource must be one of the round's, so a valid-looking body may be refused.
CHECKS = ["--checks=all", "--exclude-checks=positive_data_acceptance"]


def callers_and_rounds(firm):
    """For each operation, someone who may use it and a round that allows it. Others get headquarters."""

    def with_bids(**terms):
        round_id = firm.open(**terms)
        firm.bid(round_id)
        return round_id

    def stalled():
        round_id = with_bids(time_limit="0.000001")
        firm.steer(round_id, "close")
        assert firm.cleared(round_id) == "stalled"
        return round_id

    settled = firm.play(audit="evidence", disclosure="charges")
    example = {"resources": [{"name": "dev", "capacity": 120}, {"name": "test", "capacity": 40}]}
    return {
        **{
            name: ("hq", firm.draft())
            for name in ("replace_terms", "change_terms", "open_round", "cancel_round")
        },
        **dict.fromkeys(("get_round", "get_summary"), ("hq", settled)),
        **dict.fromkeys(("get_sheet", "get_receipt", "get_result"), ("motor", settled)),
        **dict.fromkeys(
            ("get_report", "get_evidence", "get_files", "list_round_entries"), ("audit", settled)
        ),
        "list_entries": ("audit", settled),
        "close_round": ("hq", with_bids()),
        "grant_more_time": ("hq", stalled()),
        "restart_round": ("hq", stalled()),
        **{name: ("hq", with_bids()) for name in ("amend_round", "check_amendment")},
        "submit_sheet": ("motor", with_bids(**example)),
        "check_sheet": ("motor", with_bids(**example)),
        "withdraw_sheet": ("motor", with_bids()),
    }


def test_no_server_error_and_no_mismatch(postgres, tmp_path):
    with Deployment(tmp_path, postgres.new_database(), rate_limit=10_000, log_level="debug") as service:
        server = service.serve()
        firm = service.firm
        paths = firm.must(None, "GET", "/openapi.json").json()["paths"]
        config = [f'headers = {{ Authorization = "Bearer {firm.tokens["hq"]}" }}']
        for name, (who, round_id) in callers_and_rounds(firm).items():
            config += ["[[operations]]", f'include-operation-id = "{name}"']
            config += [f'headers = {{ Authorization = "Bearer {firm.tokens[who]}" }}']
            config += [f'parameters = {{ id = "{round_id}" }}']
        (tmp_path / "schemathesis.toml").write_text("\n".join(config))
        set_up = len(server.log())

        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json", *CHECKS]
        run = subprocess.run(
            [*command, "--seed=1", "--max-examples=12"], cwd=tmp_path, capture_output=True, text=True
        )
        assert run.returncode == 0, run.stdout + run.stderr
        lines = [json.loads(line) for line in server.log()[set_up:].splitlines() if '"status"' in line]

    # Refusals alone would prove little, so every operation must also have succeeded.
    succeeded = {(line["method"].lower(), line["route"]) for line in lines if line["status"] < 300}
    assert {(method, path) for path, methods in paths.items() for method in methods} - succeeded == set()
