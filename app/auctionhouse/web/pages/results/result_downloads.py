"""A settled round as spreadsheets."""

from collections.abc import Iterator
from decimal import Decimal

from starlette.responses import Response

from auctionhouse.formats.workbooks.writer import Value
from auctionhouse.house.results import service as results
from auctionhouse.house.views import ResourceView, RoundView
from auctionhouse.trust.documents import Amounts
from auctionhouse.web.pages.results.heat_map import HeatMap
from auctionhouse.web.pages.results.own_result import Lost, OwnResult, Won
from auctionhouse.web.plumbing.files import Table, in_each_kind, tables_file
from auctionhouse.web.plumbing.rendering import about, each_period, total_of
from auctionhouse.web.plumbing.routing import AUDITOR, BIDDER, HEADQUARTERS, Pages
from auctionhouse.web.plumbing.visit import Visit

pages = Pages()

_WHOLE_ROUND = "whole round"


@in_each_kind(pages, "result", BIDDER)
def own_result(visit: Visit, kind: str) -> Response:
    own, view = OwnResult.of(visit), visit.round()
    cost_center = results.own_cost_center(visit.house, visit.caller)
    tables = {
        "Jobs": _jobs(own, view),
        "Payment": _own_payment(own, view, cost_center),
        "Grants": _own_grants(own.result.granted, view),
    }
    return tables_file(tables, view, "result", kind)


@in_each_kind(pages, "payments", HEADQUARTERS + AUDITOR)
def payments(visit: Visit, kind: str) -> Response:
    """The CSV file has no total, which an import into a ledger would book as well."""
    booked, view = results.payments(*visit.of_round), visit.round()
    common: list[Value] = [booked.name or booked.round, booked.settled_on, booked.currency]
    rows: Table = [["profit center", "cost center", "round", "date", "currency", "amount"]]
    rows += [[each.bidder, each.cost_center, *common, Decimal(each.payment)] for each in booked.payments]
    if kind == "xlsx":
        rows += [[], ["Total", None, None, None, booked.currency, Decimal(booked.total)]]
        if booked.hiring_cost is not None:
            rows.append(["Hiring cost", None, None, None, booked.currency, Decimal(booked.hiring_cost)])
    return tables_file({"Payments": rows}, view, "payments", kind)


@in_each_kind(pages, "grants", HEADQUARTERS + AUDITOR)
def grants(visit: Visit, kind: str) -> Response:
    summary, view = results.summary(*visit.of_round), visit.round()
    rows: Table = [["profit center", *["period"] * bool(view.periods), *map(_heading, view.resources)]]
    for grant in summary.bidders:
        rows += ([grant.bidder, *row] for row in _by_period(grant.granted, view))
    return tables_file({"Grants": rows}, view, "grants", kind)


@in_each_kind(pages, "usage", HEADQUARTERS + AUDITOR)
def usage(visit: Visit, kind: str) -> Response:
    summary, view = results.summary(*visit.of_round), visit.round()
    records: list[dict[str, Value]] = [
        {
            "resource": line.resource.name,
            "unit": line.resource.unit,
            "period": cell.period or (_WHOLE_ROUND if view.periods else None),
            "capacity": cell.capacity,
            "used": cell.used,
            "turned away": None if cell.turned_away is None else _estimate(cell.turned_away),
            "hired": cell.hired if line.resource.extra else None,
            f"hiring cost ({view.currency})": line.cost_of(cell),
            "demand, counted wherever a job could run": demand,
        }
        for line, signed in zip(HeatMap(summary, view).lines, summary.usage, strict=True)
        for cell, demand in zip(line.cells, each_period(signed.demand), strict=True)
    ]
    return tables_file({"Usage": _table(records)}, view, "usage", kind)


def _jobs(own: OwnResult, view: RoundView) -> Table:
    lines: dict[tuple[str, str | None], Won | Lost] = {
        (line.row.job, line.row.option): line for lines in (own.won, own.lost) for line in lines
    }
    records: list[dict[str, Value]] = []
    for row in own.sheet:
        line = lines[row.job, row.option]
        won, lost = (line, None) if isinstance(line, Won) else (None, line)
        records.append(
            {
                "job": row.job,
                "option": row.option or "",
                "reference": row.reference or None,
                f"bid ({view.currency})": line.bid,
                "result": "won" if won else "lost",
                "start": won.first if won else None,
                "end": won.last if won else None,
                f"delay cost ({view.currency})": won.delay_cost if won and row.delay_cost else None,
                f"at reserve prices ({view.currency})": line.floor if won and own.floors else None,
                "why it lost": lost.explanation if lost else "",
                "near miss": lost.closeness if lost and lost.closeness else None,
            }
        )
    return _table(records) if records else [["job", "option", f"bid ({view.currency})", "result"]]


def _own_payment(own: OwnResult, view: RoundView, cost_center: str | None) -> Table:
    record: dict[str, Value] = {
        "profit center": own.result.bidder,
        "cost center": cost_center or "",
        "round": view.name or view.id,
        "date": view.ended_at.date() if view.ended_at else None,
        "currency": view.currency,
        "payment": own.payment,
        "of it from reserve prices": own.floors,
        "worth of the jobs won": own.value,
    }
    return _table([record])


def _own_grants(granted: dict[str, Amounts], view: RoundView) -> Table:
    rows: Table = [["resource", "unit", *view.periods, "granted in all" if view.periods else "granted"]]
    for resource in view.resources:
        amounts = each_period(granted[resource.name])
        periods = amounts if isinstance(resource.capacity, list) else [None] * len(view.periods)
        rows.append([resource.name, resource.unit, *periods, total_of(amounts)])
    return rows


def _by_period(granted: dict[str, Amounts], view: RoundView) -> Iterator[list[Value]]:
    """A row for each period, and one for the pools, so that every column adds up."""
    amounts = [granted[resource.name] for resource in view.resources]
    if any(isinstance(each, list) for each in amounts):
        for at, period in enumerate(view.periods):
            yield [period, *(Decimal(each[at]) if isinstance(each, list) else None for each in amounts)]
    if any(isinstance(each, str) for each in amounts):
        pools = [Decimal(each) if isinstance(each, str) else None for each in amounts]
        yield [*[_WHOLE_ROUND] * bool(view.periods), *pools]


def _estimate(quantity: Decimal) -> Decimal:
    """Rounded as on the page."""
    return Decimal(about(quantity).replace(",", ""))


def _heading(resource: ResourceView) -> str:
    return f"{resource.name} ({resource.unit})" if resource.unit else resource.name


def _table(records: list[dict[str, Value]]) -> Table:
    """Leaves out each column that holds nothing but None."""
    headings = [name for name in records[0] if any(record[name] is not None for record in records)]
    return [list(headings), *([record[name] for name in headings] for record in records)]
