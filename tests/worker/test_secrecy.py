"""What real processes leave behind holds no bid and no token."""

import httpx

from tests.support import markers
from tests.support.postgres import free_port


def test_no_marker_in_logs_metrics_or_any_byte_of_the_database(deployment, request):
    metrics_port = free_port()
    deployment.serve(log_level="debug", metrics_port=metrics_port)
    firm = deployment.firm
    round_id = firm.open(**markers.TERMS, audit="evidence")
    for bidder, jobs in markers.SHEETS.items():
        faulty = [jobs[0] | {"bid": f"-{jobs[0]['bid']}"}]
        assert firm.submit(bidder, round_id, faulty).status_code == 422
        assert (
            firm.submit(bidder, round_id, jobs, headers={"Idempotency-Key": jobs[0]["job"]}).status_code
            == 201
        )
        assert (
            firm.call(bidder, "GET", f"/v1/{jobs[0]['job']}?token={firm.tokens[bidder]}").status_code == 404
        )
    firm.settle(round_id)
    firm.get("audit", round_id, "/evidence")

    metrics = httpx.get(f"http://127.0.0.1:{metrics_port}/metrics").content
    assert b'route="/v1/rounds/{id}/bids",status="201"} 2.0' in metrics
    left = {"logs": deployment.logs().encode(), "metrics": metrics}
    if url := deployment.settings["database_url"]:
        postgres = request.getfixturevalue("postgres")
        left["database"] = postgres.dump(url)
        left["server log"] = (postgres.folder / "log").read_bytes()
    else:
        left["database"] = b"".join(path.read_bytes() for path in deployment.folder.glob("data/*.sqlite*"))
    assert f"clear-{round_id}".encode() in left["database"]
    secrets = [*markers.of("motor", "life"), markers.WELFARE, *firm.tokens.values()]
    assert {place: markers.found_in(data, secrets) for place, data in left.items()} == {
        place: [] for place in left
    }
    assert not any(token[-64:].encode() in data for token in firm.tokens.values() for data in left.values())
