"""The costliest legal requests that we know of, all from the bidder "motor"."""

import json
from typing import NamedTuple

import httpx

from auctionhouse.house.accounts import credentials
from auctionhouse.house.accounts import service as accounts
from auctionhouse.market.limits import MAX_RESOURCES, MAX_ROWS, MAX_UPLOAD_BYTES
from tests.formats.samples import xlsx
from tests.support import costly
from tests.support.firm import Firm
from tests.web.visitor import Page

_RESOURCES = [f"r{number}" for number in range(MAX_RESOURCES)]


class Flood(NamedTuple):
    round_id: str
    request: httpx.Request
    status: int  # of its answer
    answers: int  # how many to wait for
    connections: int = 45


def links(firm: Firm) -> Flood:
    """checks of 5,000 rows with 50 links"""
    round_id = _round(firm, 10)
    request = _upload(firm, round_id, "/check", json={"jobs": costly.linked_jobs(MAX_ROWS, "r0")})
    return Flood(round_id, request, 200, answers=4)


def full_sheets(firm: Firm) -> Flood:
    """submissions of 5,000 rows of 500 resources"""
    round_id = _round(firm, MAX_RESOURCES)
    return Flood(round_id, _upload(firm, round_id, content=_full_sheet()), 201, answers=2)


def workbooks(firm: Firm) -> Flood:
    """small workbooks that unpack to 50 MB of links"""
    round_id = _round(firm, 10)
    jobs = costly.linked_jobs(MAX_ROWS, "r0", name="x" * 195)
    rows = [[job["job"], 1, 1, "; ".join(job.get("requires", ()))] for job in jobs]
    workbook = xlsx([["job", "bid", "r0", "requires"], *rows])
    return Flood(round_id, _upload(firm, round_id, content=workbook), 201, answers=2)


def empty_lists(firm: Firm) -> Flood:
    """10 MB of JSON that is all empty lists"""
    round_id = _round(firm, 10)
    content = b'{"jobs":[' + b"[]," * (MAX_UPLOAD_BYTES // 3 - 10) + b"[]]}"
    return Flood(round_id, _upload(firm, round_id, content=content), 422, answers=3)


def faults(firm: Firm) -> Flood:
    """small sheets with 10,000 faults, on 200 connections"""
    round_id = _round(firm, 10)
    jobs = [
        {"job": f"job {n}", "bid": 1, "demand": {"r0": 1}, "erliest": 1, "dur": 1} for n in range(MAX_ROWS)
    ]
    content = json.dumps({"jobs": jobs}).encode()
    return Flood(round_id, _upload(firm, round_id, content=content), 422, answers=8, connections=200)


def editor(firm: Firm) -> Flood:
    """uploads of 5,000 rows of 500 resources to the editor"""
    round_id = _round(firm, MAX_RESOURCES)
    path = f"/rounds/{round_id}/sheet"
    _sign_in(firm)
    request = firm.http.build_request("POST", path, data=_fields(firm, path), files={"file": _full_sheet()})
    return Flood(round_id, request, 200, answers=1)


def stored_sheets(firm: Firm) -> Flood:
    """views of a round's page with such a sheet stored"""
    round_id = _round(firm, MAX_RESOURCES)
    firm.http.send(_upload(firm, round_id, content=_full_sheet())).raise_for_status()
    _sign_in(firm)
    return Flood(round_id, firm.http.build_request("GET", f"/rounds/{round_id}"), 200, answers=2)


def passwords(firm: Firm) -> Flood:
    """wrong passwords"""
    fields = _fields(firm, "/sign-in") | {"username": "nobody", "password": "a wrong guess"}
    return Flood(_round(firm, 10), firm.http.build_request("POST", "/sign-in", data=fields), 401, answers=10)


FLOODS = (links, full_sheets, workbooks, empty_lists, faults, editor, stored_sheets, passwords)


def _round(firm: Firm, resources: int) -> str:
    return firm.open(resources=[{"name": name, "capacity": 100} for name in _RESOURCES[:resources]])


def _full_sheet() -> bytes:
    lines = [",".join(["job", "bid", *_RESOURCES])]
    for row in range(MAX_ROWS):
        quantities = (str((row + column) % 9 + 1) for column in range(MAX_RESOURCES))
        lines.append(",".join([f"job {row}", str(1000 + row), *quantities]))
    return "\n".join(lines).encode()


def _upload(firm: Firm, round_id: str, rest: str = "", **body: object) -> httpx.Request:
    headers = {"Authorization": f"Bearer {firm.tokens['motor']}"}
    return firm.http.build_request("POST", f"/v1/rounds/{round_id}/bids{rest}", headers=headers, **body)


def _sign_in(firm: Firm) -> None:
    owner = accounts.acting_for(firm.house, "motor")
    with firm.house.database.write() as tx:
        session = credentials.issue(tx, firm.house.keys, owner, "session").secret
    firm.http.cookies.set("auctionhouse-session", session)


def _fields(firm: Firm, path: str) -> dict[str, str]:
    """Of the page's largest form, without its table."""
    form = max(Page(None, firm.http.get(path)).forms, key=lambda each: len(each.fields))
    return {name: value for name, value, _ in form.fields if name != "cell"}
