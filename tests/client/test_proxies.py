"""The client behind what firms put before a service."""

import ssl

import pytest

from auctionhouse import errors
from auctionhouse.client import Client
from tests.support.deployment import Deployment
from tests.support.firm import SHEETS, TERMS
from tests.support.loopback import own_authority, web_server
from tests.support.postgres import free_port

PAGE = {"Content-Type": "text/html"}
SIGN_IN = (200, PAGE, b"<html><body>Sign in to continue</body></html>")
KEY = b"-----BEGIN PUBLIC KEY-----\n"
CALLS = [
    lambda client: list(client.rounds()),
    lambda client: client.create_round(TERMS),
    lambda client: client.submit("r", SHEETS["motor"]),
    *(lambda client, name=name: getattr(client, name)() for name in ("log", "checkpoint", "signing_keys")),
    *(
        lambda client, name=name: getattr(client, name)("r")
        for name in (
            "round",
            "wait",
            "summary",
            "sheet",
            "withdraw",
            "receipt",
            "result",
            "report",
            "evidence",
        )
    ),
]


@pytest.mark.parametrize("timeout", [120, None])
def test_waiting_outlasts_an_outage(sqlite_firm, timeout):
    settled = sqlite_firm.get("hq", sqlite_firm.play()).content
    outage = [
        (status, PAGE | {"Retry-After": "0"}, b"") for status in (502, 502, 502, 504, 522, 500, 429, 503)
    ]
    answers = iter([*outage, (200, {}, settled)])
    with web_server(lambda _: next(answers)) as url, Client(url) as client:
        assert client.wait("r", timeout=timeout).state == "settled"


def test_a_wait_that_ends_in_an_outage_names_it():
    outage = web_server(lambda _: (502, PAGE, b""))
    with outage as url, pytest.raises(TimeoutError, match=r"after 0\.2 seconds.*502 Bad Gateway"):
        Client(url).wait("r", timeout=0.2)
    nowhere = Client(f"http://127.0.0.1:{free_port()}", retries=0)
    with pytest.raises(TimeoutError, match="refused"):
        nowhere.wait("r", timeout=0.1)
    with pytest.raises(errors.Unavailable, match="refused"):
        nowhere.wait("r")


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (SIGN_IN, "200 OK, with a web page"),
        ((200, {"Content-Type": "application/json"}, b'{"login": "/sso"}'), "200 OK"),
        ((200, {"Content-Type": "text/plain"}, b"Please sign in"), "200 OK"),
        ((204, {}, b""), "204 No Content"),
        ((302, {"Location": "/sso?ticket=1"}, b""), r"leading to /sso\)"),
        ((401, PAGE, b"<html>"), "401 Unauthorized"),
        ((403, {"Content-Type": "application/problem+json"}, b"denied"), "403 Forbidden"),
    ],
)
def test_no_call_takes_a_proxys_answer_for_the_services(answer, words):
    with web_server(lambda _: answer) as url, Client(url) as client:
        for call in CALLS:
            with pytest.raises(errors.AuctionhouseError, match=f"{words}.*not the service's.*sign-in"):
                call(client)


def test_a_sign_in_page_is_not_saved_as_the_report(tmp_path):
    with web_server(lambda _: SIGN_IN) as url:
        run = Deployment(tmp_path).run("download", "report", "r", url=url, token="ah_token")
    assert run.returncode == 1 and run.stderr.startswith("Error: The answer from 127.0.0.1")
    assert not (tmp_path / "report.json").exists()


def test_a_firms_own_authority_is_named_and_then_trusted(tmp_path, monkeypatch):
    tls, authority = own_authority(tmp_path)
    for variable in ("SSL_CERT_FILE", "SSL_CERT_DIR"):
        monkeypatch.delenv(variable, raising=False)
    with web_server(lambda _: (200, {}, KEY), tls) as url:
        with pytest.raises(
            errors.Unavailable, match=r"certificate of https://127.*own certificate authority"
        ):
            Client(url).wait("r", timeout=600)
        with monkeypatch.context() as system:
            # As if it stood in the system's store, which a test must not change.
            system.setattr(
                ssl.SSLContext, "set_default_verify_paths", lambda c: c.load_verify_locations(authority)
            )
            assert Client(url).signing_keys() == KEY
        monkeypatch.setenv("SSL_CERT_FILE", str(authority))
        assert Client(url).signing_keys() == KEY


def test_other_certificate_faults_are_told_apart(tmp_path, monkeypatch):
    tls, authority = own_authority(tmp_path, days_left=-1)
    monkeypatch.setenv("SSL_CERT_FILE", str(authority))
    expired = pytest.raises(errors.SetupError, match=r"has expired\. Its owner must replace it")
    with web_server(lambda _: (200, {}, KEY), tls) as url, expired:
        Client(url).signing_keys()
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "missing.pem"))
    with pytest.raises(errors.SetupError, match="SSL_CERT_FILE names"):
        Client(url)
