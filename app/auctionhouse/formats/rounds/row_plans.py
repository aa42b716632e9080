"""A row's fields that say when it may run and which jobs it needs, as JSON."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.faults import Faults, choices, quoted
from auctionhouse.formats.names import clean_name
from auctionhouse.formats.numbers import read_money, read_scaled
from auctionhouse.market.amounts import money_text
from auctionhouse.market.bids import Row
from auctionhouse.market.limits import MAX_LINKS, MAX_PERIODS, MAX_ROWS
from auctionhouse.market.mechanisms import mechanism_of
from auctionhouse.market.terms import Terms

PLAN_FIELDS = ("duration", "earliest", "due", "delay_cost", "requires", "after")

_DEFAULTS = {"duration": 1, "delay_cost": 0, "requires": (), "after": ()}
_NO_PERIODS = "This round has no periods, so this cannot be given."


def write_plan(row: Row, terms: Terms) -> dict[str, Any]:
    """A default is left out, so a sheet that plans nothing keeps the text that its commitment hashes."""
    plan: dict[str, Any] = {}
    if row.duration != 1:
        plan["duration"] = row.duration
    if row.earliest is not None:
        plan["earliest"] = terms.periods[row.earliest]
    if row.due is not None:
        plan["due"] = terms.periods[row.due]
    if row.delay_cost:
        plan["delay_cost"] = money_text(row.delay_cost, terms.decimals)
    if row.requires:
        plan["requires"] = list(row.requires)
    if row.after:
        plan["after"] = list(row.after)
    return plan


class PlanReader:
    def __init__(self, terms: Terms, faults: Faults) -> None:
        self.faults = faults
        self.periods = terms.periods
        self.positions = {name: position for position, name in enumerate(terms.periods)}
        self.link_refusal = mechanism_of(terms).refusals.get("links")
        # A job is named by many links, and its name is cleaned and held once.
        self.clean_text = lru_cache(2 * MAX_ROWS)(clean_name)
        self.readers: dict[str, Callable[[object], object]] = {
            "duration": _duration,
            "earliest": self._period,
            "due": self._period,
            "delay_cost": partial(read_money, decimals=terms.decimals),
            "requires": self._jobs,
            "after": self._jobs,
        }

    def read(self, number: int, entry: Mapping[str, object]) -> dict[str, Any]:
        """The fields that are given and could be read, as arguments for `Row`."""
        plan: dict[str, Any] = {}
        for field, reader in self.readers.items():
            if entry.get(field) is None:
                continue
            value = self.faults.read(reader, entry[field], field, number)
            if value is None:
                continue
            plan[field] = value
            if not self.periods and field != "requires" and value != _DEFAULTS.get(field):
                advice = " List the jobs under requires instead." if field == "after" else ""
                self.faults.add(_NO_PERIODS + advice, field, number)
        if (links := len(plan.get("requires", ())) + len(plan.get("after", ()))) > MAX_LINKS:
            self.faults.add(_too_many_links(links), "after", number)
        return plan

    def _period(self, value: object) -> int:
        if not self.periods:
            raise InvalidInput(_NO_PERIODS)
        position = self.positions.get(clean_name(value))
        if position is None:
            raise InvalidInput(f"The round has no such period. {choices(value, self.periods)}")
        return position

    def _jobs(self, value: object) -> tuple[str, ...]:
        if not isinstance(value, list | tuple):
            raise InvalidInput('A list of job names like ["platform"] is needed here.')
        if value and self.link_refusal:
            raise InvalidInput(self.link_refusal)
        cleaned = [self.clean_text(name) if type(name) is str else clean_name(name) for name in value]
        names = tuple(dict.fromkeys(cleaned))
        if len(names) > MAX_LINKS:
            raise InvalidInput(_too_many_links(len(names)))
        return names

    def refuse_short_window(self, number: int, row: Row) -> None:
        if not self.periods:
            return
        first = row.earliest or 0
        last = len(self.periods) - 1 if row.due is None else row.due
        window = last - first + 1
        if row.duration <= window:
            return
        earliest, due = quoted(self.periods[first]), quoted(self.periods[last])
        if last < first:
            self.faults.add(f"The job is due in {due}, before its earliest period {earliest}.", "due", number)
        else:
            self.faults.add(
                f"The duration is {row.duration} periods, but the window from {earliest} to {due} has only"
                f" {window}. Shorten the job, or let it start earlier or end later.",
                "duration",
                number,
            )


def _duration(value: object) -> int:
    duration = read_scaled(value, 0, MAX_PERIODS)
    if not duration:
        raise InvalidInput("A job lasts at least 1 period.")
    return duration


def _too_many_links(count: int) -> str:
    return f"A row may have at most {MAX_LINKS} links in requires and after together, not {count:,}."
