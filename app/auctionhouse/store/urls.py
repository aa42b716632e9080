"""Where the database is. No message about that may hold any part of a password."""

import re
from pathlib import Path
from urllib.parse import parse_qsl, unquote

from psycopg import ProgrammingError, pq
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import URL, exc, make_url

from auctionhouse.errors import SetupError

_DRIVER = "postgresql+psycopg"
_SCHEME = re.compile(r"postgres(?:ql)?(?:\+\w+)?://")
_OPTIONS = {option.keyword.decode() for option in pq.Conninfo.get_defaults()}
_QUERY = re.compile(rf"\?(?=(?:{'|'.join(_OPTIONS)})=)")
_HOST = re.compile(r"(?:\[(?P<ipv6>[^\]]+)\]|(?P<name>[^:\[\]]*))(?::(?P<port>\d*))?")


def parse_url(text: str) -> URL:
    """Takes libpq's URLs and its `key=value` form, and SQLAlchemy's URL of a SQLite file."""
    text = text.strip()
    try:
        if scheme := _SCHEME.match(text):
            return _postgres_url(_options_in(text[scheme.end() :]))
        if re.match(r"\w+\s*=", text):
            return _postgres_url({name: str(value) for name, value in conninfo_to_dict(text).items()})
        url = make_url(text)
    except (exc.ArgumentError, ProgrammingError, ValueError):
        raise SetupError(
            "AUCTIONHOUSE_DATABASE_URL is not a URL like postgresql://user@host:5432/name?option=value. "
            "Give a password in PGPASSWORD, or write its @ / ? & and % as %40 %2F %3F %26 and %25."
        ) from None
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url
    raise SetupError("AUCTIONHOUSE_DATABASE_URL must name a PostgreSQL database or a SQLite file.")


def shown(url: URL) -> str:
    if url.get_backend_name() == "sqlite":
        return str(sqlite_file(url))
    named = {"dbname": url.database, "user": url.username} | dict(url.query)
    facts = [f"{name}={named[name]}" for name in ("host", "port", "dbname", "user") if named.get(name)]
    return f"({' '.join(facts) or 'as the PG variables name it'})"


def sqlite_file(url: URL) -> Path:
    return Path(url.database or "")


def _options_in(rest: str) -> dict[str, str]:
    """Unlike libpq, it ends a password at its last @. The tail would otherwise be sent out as a host name."""
    place, *query = _QUERY.split(rest, maxsplit=1)
    login, _, address = place.rpartition("@")
    user, _, password = login.partition(":")
    if "/" in user:  # the @ is in the database's name
        user, password, address = "", "", place
    elif "/" in login.partition("@")[2] and "/" not in address:
        raise ValueError
    address, _, unknown = address.partition("?")
    hosts, _, name = address.partition("/")
    options = {"user": unquote(user), "password": unquote(password), "dbname": unquote(name)}
    given = parse_qsl("&".join(filter(None, [unknown, *query])), keep_blank_values=True, strict_parsing=True)
    options |= _hosts_and_ports(hosts.split(",")) | dict(given)
    if strange := [key for key, _ in given if key not in _OPTIONS]:
        if not name or any("password" in key or "@" in key + value for key, value in given):
            raise ValueError  # it may be a piece of the password
        raise SetupError(f"AUCTIONHOUSE_DATABASE_URL has the option {strange[0]}, which libpq does not know.")
    # SQLAlchemy's own form: ?host=one:5432&host=other:5433
    listed = [value for key, value in given if key == "host"]
    if len(listed) > 1 or (listed and re.fullmatch(r"[\w.-]+:\d+", listed[0])):
        options |= _hosts_and_ports(listed)
    return options


def _hosts_and_ports(entries: list[str]) -> dict[str, str]:
    found = [match for entry in entries if (match := _HOST.fullmatch(entry))]
    if len(found) < len(entries):
        raise ValueError
    return {
        "host": ",".join(unquote(match["ipv6"] or match["name"]) for match in found),
        "port": ",".join(match["port"] or "" for match in found),
    }


def _postgres_url(options: dict[str, str]) -> URL:
    user, password, name = (options.pop(key, None) or None for key in ("user", "password", "dbname"))
    query = {key: value for key, value in options.items() if value.strip(",")}
    if "port" in query:
        ports, hosts = query["port"].split(","), query.get("host", "").split(",")
        if not re.fullmatch(r"[0-9,]+", query["port"]) or len(ports) not in (1, len(hosts)):
            raise ValueError
        # libpq lets one port serve every host. SQLAlchemy does not.
        query["port"] = ",".join(ports * (len(hosts) // len(ports)))
    return URL.create(_DRIVER, user, password, database=name, query=query)
