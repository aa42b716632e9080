"""The ways to reach a mail server, tried with `auctionhouse mail test`."""

import json
from urllib.parse import parse_qsl, quote

import pytest

from auctionhouse.house.mail.server import Server
from tests.cli.in_process import run
from tests.support.loopback import web_server
from tests.support.mail import USER, MailServer

CLIENT = {
    "smtp_oauth_token_url": "https://127.0.0.1:PORT/token",
    "smtp_oauth_client_id": "auctions",
    "smtp_oauth_client_secret": "hunter2",
}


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
        ({"password": "Paragraph §1", "mechanisms": ["LOGIN"]}, True),
        ({"password": "Paragraph §1", "mechanisms": ["PLAIN"]}, True),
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
    monkeypatch.setattr(Server, "is_loopback", False)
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
        ({"smtp_url": "smtp+plain://someone:hunter2@127.0.0.1:PORT"}, "takes no user, password or token"),
        ({"smtp_url": "smtp+plain://:hunter2@127.0.0.1:PORT"}, "takes no user, password or token"),
        ({"smtp_oauth_client_secret": "hunter2"}, "Set all three, or none"),
        (CLIENT, "leave the password out"),
        (CLIENT | {"smtp_url": "smtp+plain://127.0.0.1:PORT"}, "takes no user, password or token"),
        (
            CLIENT | {"smtp_url": "smtp://127.0.0.1:PORT", "smtp_oauth_token_url": "ftp://127.0.0.1"},
            "https://",
        ),
        (CLIENT | {"smtp_url": "smtp://127.0.0.1:PORT"}, "does not offer AUTH XOAUTH2"),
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


@pytest.mark.parametrize("tls", [None, "starttls"])
def test_a_plain_relay_is_used_only_where_the_operator_says_so(tmp_path, try_server, monkeypatch, tls):
    monkeypatch.setattr(Server, "is_loopback", False)
    with MailServer(tmp_path, tls=tls, password=None) as relay:
        refusal = try_server(relay, trusted=False)
        assert (refusal.code, "smtp+plain://" in refusal.err) == (1, tls is None)
        assert try_server(relay, trusted=False, smtp_url=f"smtp+plain://127.0.0.1:{relay.port}").code == 0
        assert relay.take().keys() == {"operator"}


def test_client_credentials_against_a_mock_of_issuer_and_server(tmp_path, try_server):
    issued = []

    def issue(request):
        wanted = {
            "grant_type": "client_credentials",
            "client_id": "auctions",
            "client_secret": "hunter2",
            "scope": "https://outlook.office365.com/.default",
        }
        form = dict(parse_qsl(request.body.decode()))
        if form != wanted:
            said = {
                "error": "invalid_client",
                "error_description": f"{form['client_secret']} has\r\nexpired.",
            }
            return 401, {}, json.dumps(said).encode()
        issued.append(f"token-{len(issued)}")
        return 200, {}, json.dumps({"access_token": issued[-1], "expires_in": 3599}).encode()

    with MailServer(tmp_path, mechanisms=["LOGIN", "XOAUTH2"]) as server, web_server(issue) as url:
        settings = CLIENT | {"smtp_url": f"smtp://127.0.0.1:{server.port}", "smtp_oauth_token_url": url}
        server.token = "token-0"
        assert try_server(server, **settings).code == 0
        named = f"smtp://{quote(USER, safe='')}@127.0.0.1:{server.port}"
        assert try_server(server, **settings | {"smtp_url": named}).code == 0
        assert (len(server.received), issued) == (2, ["token-0"])

        server.token = "token-1"
        refusal = try_server(server, **settings)
        assert "refuses the user or token: 535" in refusal.err and "token-0" not in refusal.err
        assert try_server(server, **settings).code == 0

        refusal = try_server(server, **settings | {"smtp_oauth_client_secret": "hunter3"})
        assert "gives no token: 401 invalid_client ... has expired" in refusal.err
        logins = server.logins
        assert "is not trusted" in try_server(server, trusted=False, **settings).err
        assert server.logins == logins
