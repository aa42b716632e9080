"""A bid sheet as JSON. Spreadsheets pass through the same rules."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.faults import Faults, listed, quoted
from auctionhouse.formats.names import FIXED_COLUMNS, clean_name, optional_name
from auctionhouse.formats.numbers import MAX_MONEY, read_money, read_signed_money
from auctionhouse.formats.rounds.row_demand import DemandReader, DemandWriter
from auctionhouse.formats.rounds.row_plans import PLAN_FIELDS, PlanReader, write_plan
from auctionhouse.formats.rounds.sheet_rules import NumberedRow, check_sheet
from auctionhouse.market.amounts import money_text
from auctionhouse.market.bids import Effort, Row, Sheet, enablers
from auctionhouse.market.limits import MAX_ROWS
from auctionhouse.market.mechanisms import mechanism_of
from auctionhouse.market.terms import Terms

NO_ROWS = "The sheet has no jobs. To take back your bids, withdraw the sheet instead."

_PLAIN_FIELDS = dict.fromkeys((*FIXED_COLUMNS, "demand")).keys()
_ROW_FIELDS = (*_PLAIN_FIELDS, *PLAN_FIELDS, "reference")


def read_sheet(
    document: object, terms: Terms, *, allow_empty: bool = False, effort: Effort = "per_period"
) -> Sheet:
    """Read `{"jobs": [...]}`."""
    if not isinstance(document, Mapping):
        raise InvalidInput('A bid sheet must be an object like {"jobs": [...]}.')
    faults = Faults()
    faults.refuse_unknown(document, ("jobs",))
    jobs = document.get("jobs")
    sheet: Sheet = ()
    if not isinstance(jobs, list | tuple):
        faults.add("A list of jobs is needed here.", "jobs")
    elif len(jobs) > MAX_ROWS:
        faults.add(f"A sheet may have at most {MAX_ROWS:,} rows, and this one has {len(jobs):,}.", "jobs")
    elif not jobs and not allow_empty:
        faults.add(NO_ROWS, "jobs")
    else:
        sheet = read_rows(enumerate(jobs, 1), terms, faults, effort)
    faults.raise_any()
    return sheet


def write_sheet(sheet: Sheet, terms: Terms) -> dict[str, Any]:
    """The canonical document of a sheet."""
    demands = DemandWriter(terms)
    jobs = []
    for row in sheet:
        job: dict[str, Any] = {
            "job": row.job,
            "option": row.option,
            "bid": money_text(row.bid, terms.decimals),
        }
        if row.cost is not None:
            job["cost"] = money_text(row.cost, terms.decimals)
        job["demand"] = demands.write(row)
        job |= write_plan(row, terms)
        if row.reference:
            job["reference"] = row.reference
        jobs.append(job)
    return {"jobs": jobs}


def read_rows(
    entries: Iterable[tuple[int, object]], terms: Terms, faults: Faults, effort: Effort = "per_period"
) -> Sheet:
    """Read numbered rows. The result means nothing if a fault was noted."""
    reader = _RowReader(terms, faults, effort)
    before = len(faults.found)
    numbered = [row for number, entry in entries if (row := reader.read(number, entry))]
    numbered = _with_references_resolved(numbered, faults)
    check_sheet(numbered, terms, faults)
    faults.found[before:] = sorted(faults.found[before:], key=_reading_order)
    return tuple(each.row for each in numbered if each.is_whole)


def _with_references_resolved(numbered: list[NumberedRow], faults: Faults) -> list[NumberedRow]:
    """A link may name a row's reference, and then means its job. The name of a job goes first."""
    rows = [each.row for each in numbered]
    unknown = enablers(rows) - {row.job for row in rows}
    jobs_by_reference: dict[str, dict[str, None]] = {}
    for row in rows:
        if row.reference in unknown:
            jobs_by_reference.setdefault(row.reference, {})[row.job] = None
    if not jobs_by_reference:
        return numbered

    def resolved(names: tuple[str, ...], field: str, number: int) -> tuple[str, ...]:
        jobs: list[str] = []
        for name in names:
            meant = jobs_by_reference.get(name, (name,))
            if len(meant) == 1:
                jobs.extend(meant)
            else:
                message = f"{quoted(name)} is the reference of several jobs: {listed(meant)}. Name the job."
                faults.add(message, field, number)
        return tuple(dict.fromkeys(jobs))

    result = []
    for each in numbered:
        requires = resolved(each.row.requires, "requires", each.number)
        after = resolved(each.row.after, "after", each.number)
        result.append(each._replace(row=replace(each.row, requires=requires, after=after)))
    return result


def _reading_order(fault: Fault) -> tuple[bool, int, bool]:
    """Row by row, with each row's demand last, and then what concerns the whole sheet."""
    return fault.row is None, fault.row or 0, (fault.field or "").startswith("demand")


class _RowReader:
    def __init__(self, terms: Terms, faults: Faults, effort: Effort) -> None:
        self.faults = faults
        self.needs_cost = mechanism_of(terms).needs_cost
        self.demands = DemandReader(terms, faults, effort)
        self.plans = PlanReader(terms, faults)
        self.read_bid = partial(read_signed_money, decimals=terms.decimals)
        self.read_money = partial(read_money, decimals=terms.decimals, most=MAX_MONEY)
        self.first_rows: dict[tuple[str, str], int] = {}

    def read(self, number: int, entry: object) -> NumberedRow | None:
        faults = self.faults
        if not isinstance(entry, dict | Mapping):
            faults.add("A row must be an object with job, bid and demand.", row=number)
            return None
        is_plain = entry.keys() <= _PLAIN_FIELDS
        if not is_plain:
            faults.refuse_unknown(entry, _ROW_FIELDS, row=number)
        job = faults.read(clean_name, entry.get("job"), "job", number)
        option = faults.read(optional_name, entry.get("option"), "option", number)
        if job is not None and option is not None:
            self._refuse_repeat(number, job, option)
        bid, cost = self._bid_and_cost(number, entry)
        plan: dict[str, Any] = {}
        reference = ""
        if not is_plain:
            plan = self.plans.read(number, entry)
            reference = faults.read(_reference, entry.get("reference"), "reference", number) or ""
        is_linked = bool(entry.get("requires") or entry.get("after"))
        needs = self.demands.read(number, entry.get("demand"), plan.get("duration"), may_be_empty=is_linked)
        plan["duration"] = needs.duration
        row = Row(
            job or "",
            option or None,
            bid or 0,
            cost,
            needs.demand,
            varying=needs.varying,
            reference=reference,
            **plan,
        )
        self.plans.refuse_short_window(number, row)
        return NumberedRow(number, row, entry.get("bid") is None, job is not None and bid is not None)

    def _refuse_repeat(self, number: int, job: str, option: str) -> None:
        first = self.first_rows.setdefault((job, option), number)
        if first != number:
            self.faults.add(
                f"Row {first} already has the job {quoted(job)}"
                + (f" with the option {quoted(option)}." if option else ".")
                + " Rename one, or give them different options if only one of them is to be done.",
                "option" if option else "job",
                number,
            )

    def _bid_and_cost(self, number: int, entry: Mapping[str, object]) -> tuple[int | None, int | None]:
        faults = self.faults
        given_bid, given_revenue, given_cost = entry.get("bid"), entry.get("revenue"), entry.get("cost")
        bid = None if given_bid is None else faults.read(self.read_bid, given_bid, "bid", number)
        revenue = (
            None if given_revenue is None else faults.read(self.read_money, given_revenue, "revenue", number)
        )
        cost = None if given_cost is None else faults.read(self.read_money, given_cost, "cost", number)
        if given_bid is None and given_revenue is None:
            faults.add("The bid is missing. Give a bid, or revenue and cost.", "bid", number)
        if given_cost is None and given_revenue is not None:
            faults.add("Revenue needs a cost beside it: the bid is their difference.", "cost", number)
        elif given_cost is None and self.needs_cost:
            faults.add(
                "This round uses the priority rule, which needs the cost of every job.", "cost", number
            )
        if revenue is None or cost is None:
            return bid, cost
        if bid is None:
            return revenue - cost, cost
        if bid != revenue - cost:
            faults.add(
                "The bid is not revenue less cost. Correct one, or leave out the revenue.", "bid", number
            )
        return bid, cost


def _reference(value: object) -> str:
    """A project number may come as a number."""
    if isinstance(value, int | Decimal) and not isinstance(value, bool) and -(10**30) < value < 10**30:
        return optional_name(str(value))
    return optional_name(value)
