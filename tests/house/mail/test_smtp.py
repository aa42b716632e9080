"""The ways to reach a mail server, tried with `auctionhouse mail test`."""

import pytest

from auctionhouse.house.mail import smtp
from tests.cli.in_process import run
from tests.support.mail import MailServer


@pytest.fixture
def try_server(tmp_path, monkeypatch):
    def send(server, *, trusted=True, **settings):
        monkeypatch.delenv("SSL_CERT_FILE", raising=False)
        if trusted:
            monkeypatch.setenv("SSL_CERT_FILE", str(server.authority))
        for name, value in (server.settings | settings).items():
            monkeypatch.setenv(f"AUCTIONHOUSE_{name.upper()}", value)
        return run("mail", "test", "operator@firm.example", "--data-dir", tmp_path / "data")

    return send


@pytest.mark.parametrize(
    ("kind", "trusted"),
    [
        ({}, True),
        ({"tls": "implicit"}, True),
        ({"password": "Paßwört"}, True),
        ({"tls": None}, False),
        ({"password": None}, False),  # a local relay with a certificate of its own
    ],
)
def test_a_test_message_arrives(tmp_path, try_server, kind, trusted):
    with MailServer(tmp_path, **kind) as server:
        assert try_server(server, trusted=trusted).code == 0
        assert server.take().keys() == {"operator"}
        assert server.logins == bool(server.password)


@pytest.mark.parametrize("tls", ["starttls", "implicit"])
def test_no_password_goes_to_a_server_that_is_not_trusted(tmp_path, try_server, tls):
    with MailServer(tmp_path, tls=tls) as server:
        ran = try_server(server, trusted=False)
        assert (ran.code, server.logins) == (1, 0)
        assert "is not trusted" in ran.err


@pytest.mark.parametrize(
    ("kind", "cause"), [({"tls": None}, "STARTTLS"), ({"password": None}, "not trusted")]
)
def test_another_machine_must_prove_itself_by_starttls(tmp_path, try_server, monkeypatch, kind, cause):
    monkeypatch.setattr(smtp.Server, "is_loopback", False)
    with MailServer(tmp_path, **kind) as server:
        assert cause in try_server(server, trusted=False).err
        assert (server.logins, server.received) == (0, [])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"smtp_url": "smtp://someone:hunter2@127.0.0.1:PORT"}, "refuses the user or password: 535"),
        ({"smtp_url": "smtp://127.0.0.1:PORT"}, "refuses the sender: 530"),
        ({"smtp_url": "smtps://someone:hunter2@127.0.0.1:PORT"}, "smtp:// for STARTTLS"),
        ({"smtp_url": "smtp://someone:hunter2/x@127.0.0.1:PORT"}, "AUCTIONHOUSE_SMTP_URL must be"),
        ({"smtp_url": "smtp://someone:hunter2"}, "AUCTIONHOUSE_SMTP_URL must be"),
        ({"smtp_url": "127.0.0.1:PORT"}, "AUCTIONHOUSE_SMTP_URL must be"),
        ({"smtp_url": ""}, "No mail server is set"),
        ({"mail_from": ""}, "AUCTIONHOUSE_MAIL_FROM must be"),
        ({"mail_from": "Auctions"}, "AUCTIONHOUSE_MAIL_FROM must be"),
        ({"mail_from": "zürich@firm.example"}, "AUCTIONHOUSE_MAIL_FROM must be"),
        ({"mail_from": "a@firm.example, b@firm.example"}, "AUCTIONHOUSE_MAIL_FROM must be"),
    ],
)
def test_a_failure_names_its_cause_and_not_the_password(server, try_server, settings, cause):
    ran = try_server(server, **{n: v.replace("PORT", str(server.port)) for n, v in settings.items()})
    assert ran.code == 1
    assert cause in ran.err
    assert "hunter2" not in ran.err
