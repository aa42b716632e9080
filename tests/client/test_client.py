from decimal import Decimal
from types import SimpleNamespace

import httpx
import pytest

from auctionhouse import errors
from auctionhouse.client import Client, transport
from tests.support.firm import SHEETS, TERMS
from tests.support.loopback import web_server
from tests.support.postgres import free_port


@pytest.fixture
def clients(service):
    return {who: Client(service.url, token) for who, token in service.firm.tokens.items()}


def test_a_round_with_exact_amounts_and_typed_errors(clients):
    hq, motor = clients["hq"], clients["motor"]
    round_id = hq.create_round(TERMS).id
    with pytest.raises(errors.NotFound):
        motor.round(round_id)
    hq.edit_round(round_id, {"disclosure": "charges"})
    hq.open_round(round_id)
    with pytest.raises(errors.InvalidInput) as refusal:
        motor.submit(round_id, [{"job": "portal", "bid": Decimal("1.001"), "demand": {"dev": 1}}])
    assert [(fault.row, fault.field) for fault in refusal.value.faults] == [(1, "bid")]
    first = motor.submit(round_id, b"job,bid,dev\nportal,3,1\n")
    motor.submit(round_id, SHEETS["motor"], if_match=first.etag)
    with pytest.raises(errors.Outdated):
        motor.withdraw(round_id, if_match=first.etag)
    clients["life"].submit(round_id, SHEETS["life"])
    with pytest.raises(TimeoutError):
        motor.wait(round_id, timeout=0)

    hq.close_round(round_id)
    assert motor.wait(round_id, timeout=120).state == "settled"
    assert motor.result(round_id).payment == hq.summary(round_id).bidders[0].payment == Decimal("22.00")
    assert round_id in [found.id for found in motor.rounds()]
    with pytest.raises(errors.Forbidden):
        hq.report(round_id)


def test_a_lost_answer_is_retried_without_a_second_submission(service, clients, monkeypatch):
    round_id = service.firm.open()
    send, lost = httpx.Client.request, []

    def lose_the_first_answer(*arguments, **options):
        response = send(*arguments, **options)
        if not lost:
            lost.append(response.content)
            raise httpx.ReadError("connection reset")
        return response

    monkeypatch.setattr(httpx.Client, "request", lose_the_first_answer)
    assert [clients["motor"].submit(round_id, SHEETS["motor"]).content] == lost


def test_no_service():
    client = Client(f"http://127.0.0.1:{free_port()}", "ah_secret", retries=0)
    with client, pytest.raises(errors.Unavailable, match=r"No answer from http://127\.0\.0\.1"):
        client.signing_keys()


@pytest.mark.parametrize(("asked", "pauses"), [(5, [5, 5]), (45, [45, 45]), (300, [])])
def test_a_throttled_request_never_comes_back_early(monkeypatch, asked, pauses):
    slept = []
    monkeypatch.setattr(transport, "time", SimpleNamespace(sleep=slept.append))
    with (
        web_server(lambda _: (429, {"Retry-After": asked}, b"")) as url,
        pytest.raises(errors.Throttled) as refusal,
    ):
        Client(url, retries=2).submit("round", SHEETS["motor"])
    assert (slept, refusal.value.retry_after) == (pauses, asked)
