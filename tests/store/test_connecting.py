"""Database URLs as operators write them, and what they are told when one does not work."""

import socket
import socketserver
import struct
import threading
from contextlib import contextmanager, suppress
from urllib.parse import quote

import pytest

from auctionhouse.errors import AuctionhouseError, SetupError
from auctionhouse.house.house import open_house
from auctionhouse.house.settings import Settings
from auctionhouse.store.urls import parse_url, shown
from tests.support.postgres import Postgres, free_port

PASSWORD = "he@d/mid?dle#@tail"


@pytest.fixture(scope="module")
def server():
    """With a socket folder, and a user who needs a password and owns nothing."""
    with Postgres() as own:
        rules = own.data / "pg_hba.conf"
        rules.write_text("host all clerk 127.0.0.1/32 scram-sha-256\n" + rules.read_text())
        own.execute(f"CREATE ROLE clerk LOGIN PASSWORD '{PASSWORD}'", "CREATE DATABASE own OWNER clerk")
        own.stop("fast")
        own.start(sockets=own.folder)
        yield own


def opens(folder, url):
    open_house(Settings(data_dir=folder, database_url=url)).database.close()


@pytest.mark.slow
def test_libpqs_forms_connect(server, tmp_path):
    port, away, folder = server.port, free_port(), str(server.folder)
    for url in [
        f"postgresql://clerk:{PASSWORD}@127.0.0.1:{port}/own",
        f"postgres://clerk:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/own?sslmode=prefer",
        f"postgresql://127.0.0.1:{port}/own?user=clerk&password={quote(PASSWORD, safe='@')}",
        f"postgresql://postgres@127.0.0.1:{away},127.0.0.1:{port}/own?target_session_attrs=read-write",
        f"postgresql://postgres@/own?host={tmp_path},127.0.0.1&port={port}",
        f"postgresql+psycopg://postgres@/own?host=127.0.0.1:{away}&host=127.0.0.1:{port}",
        f"postgresql://clerk@{quote(folder, safe='')}:{port}/own",
        f"postgresql:///own?host={folder}&port={port}&user=clerk",
        f"host=127.0.0.1 port={port} dbname=own user=clerk password='{PASSWORD}'",
    ]:
        opens(tmp_path, url)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("postgresql://clerk:{password}@127.0.0.1:{away}/own", "refused. Check that PostgreSQL runs"),
        ("postgresql://clerk:x{password}@127.0.0.1:{port}/own", "authentication failed.*PGPASSWORD"),
        ("postgresql://clerk@127.0.0.1:{port}/own", "no password supplied.*PGPASSWORD"),
        ("postgresql://clerk:{password}@127.0.0.1:{port}/lost", '"lost" does not exist.*CREATE DATABASE'),
        ("postgresql://nobody@127.0.0.1:{port}/own", '"nobody" does not exist.*CREATE ROLE'),
        ("postgresql://clerk:{password}@127.0.0.1:{port}/postgres", "denied for schema public.*GRANT USAGE"),
        ("postgresql://postgres@127.0.0.1:{port}/own?options=-csearch_path%3Dlost", "no schema.*must exist"),
        ("postgresql://postgres@127.0.0.1:{port}/own?sslmode=require", "SSL.*Check sslmode"),
        ("postgresql://postgres@127.0.0.1:{port}/own?sslmod=require", "option sslmod, which libpq"),
        ("postgresql://clerk:x@127.0.0.1:{port},127.0.0.1:{away}/own", "authentication failed.*refused"),
        ("sqlite:///{folder}", "unable to open.*must be able to write"),
        ("sqlite:///{folder}/text", "not a database.*Restore a backup"),
    ],
)
def test_a_failure_gives_the_drivers_reason_and_a_remedy(server, tmp_path, url, words):
    (tmp_path / "text").write_text("no database " * 100)
    with pytest.raises(AuctionhouseError, match=words) as refusal:
        opens(tmp_path, url.format(password=PASSWORD, port=server.port, away=free_port(), folder=tmp_path))
    assert not any(part in str(refusal.value) for part in ("he@", "mid", "dle", "tail"))


@pytest.mark.parametrize(
    "url",
    [
        *("mysql://user:hunter2@db/x", "hunter2", "sqlite://", "postgresql://u:hunter2@h:x/d"),
        *(
            "postgresql://u:a@b/hunter2@h",
            "postgresql://h/d?password=a&hunter2=b",
            "host=h password=a hunter2",
        ),
        *("postgresql://u:hunter2/d", "postgresql://u:a?host=h&hunter2=b@h/d", "postgresql://u:1?hunter2=b"),
    ],
)
def test_a_bad_url_is_refused_without_its_password(url):
    with pytest.raises(SetupError) as refusal:
        parse_url(url)
    assert "hunter2" not in str(refusal.value)


def test_hosts_are_shown_as_libpq_takes_them():
    url = parse_url("postgresql://me@firm:a@b@[::1]:5433,db/bids?sslpassword=c")
    assert shown(url) == "(host=::1,db port=5433, dbname=bids user=me@firm)"


@contextmanager
def pooler(port, *, shares_sessions):
    """Like PgBouncer, it makes up the process number that a client is told. Yields its port."""
    sessions = []

    def until(stream, *kinds):
        passed = b""
        while head := stream.read(5):
            body = stream.read(struct.unpack("!I", head[1:])[0] - 4)
            passed += head + (b"\x7f" * len(body) if head[:1] == b"K" else body)
            if head[:1] in kinds:
                break
        return passed

    class Client(socketserver.StreamRequestHandler):
        def handle(self):
            length = self.rfile.read(4)
            startup = length + self.rfile.read(struct.unpack("!I", length)[0] - 4)
            if not (shares_sessions and sessions):
                session = socket.create_connection(("127.0.0.1", port))
                session.sendall(startup)
                stream = session.makefile("rb")
                sessions.append((session, stream, until(stream, b"Z")))
            session, stream, greeting = sessions[-1]
            self.wfile.write(greeting)
            with suppress(OSError):
                while (request := until(self.rfile, b"Q", b"S", b"X")) and request[:1] != b"X":
                    session.sendall(request)
                    self.wfile.write(until(stream, b"Z"))

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Client) as listener:
        listener.daemon_threads = True
        threading.Thread(target=listener.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield listener.server_address[1]
        finally:
            listener.shutdown()
            for session, stream, _ in sessions:
                stream.close()
                session.close()


@pytest.mark.slow
def test_a_pooler_must_keep_sessions_apart(server, tmp_path):
    url = server.new_database().replace(f":{server.port}/", ":{}/") + "?sslmode=disable&gssencmode=disable"
    with pooler(server.port, shares_sessions=True) as port, pytest.raises(SetupError, match="pool_mode"):
        opens(tmp_path, url.format(port))
    with pooler(server.port, shares_sessions=False) as port:
        opens(tmp_path, url.format(port))
