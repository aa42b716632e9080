"""A row's demand as JSON: by resource, one quantity or a list with one for each period that the job runs."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.faults import Faults, choices, quoted, shown
from auctionhouse.formats.names import clean_name
from auctionhouse.formats.numbers import read_quantity
from auctionhouse.market.amounts import QUANTITY_SCALE, quantity_text
from auctionhouse.market.bids import Effort, Row, spread
from auctionhouse.market.terms import Terms

# A large sheet repeats a few quantities, which are then converted once and held once.
_MOST_REMEMBERED = 20_000


class Demand(NamedTuple):
    """The fields of these names in `Row`."""

    demand: dict[int, int]
    varying: dict[int, tuple[int, ...]]
    duration: int


class ReadFigures(NamedTuple):
    """What a spreadsheet may give in place of the JSON, having read each figure before."""

    by_position: dict[int, int]  # without zeros


class DemandWriter:
    def __init__(self, terms: Terms) -> None:
        self._names = [resource.name for resource in terms.resources]
        self._text = lru_cache(_MOST_REMEMBERED)(quantity_text)

    def write(self, row: Row) -> dict[str, str | list[str]]:
        """Only a demand that varies is a list, so other sheets keep the text that is committed to."""
        names, text = self._names, self._text
        written: dict[str, str | list[str]]
        written = {names[at]: text(amount) for at, amount in sorted(row.demand.items()) if amount}
        for at, amounts in row.varying.items():
            written[names[at]] = [text(amount) for amount in amounts]
        return written


def _quantity_of(text: str) -> int:
    # Short whole numbers are most of a sheet, and need none of the checks.
    if len(text) < 10 and text.isdigit() and text.isascii():
        return int(text) * QUANTITY_SCALE
    return read_quantity(text)


class DemandReader:
    def __init__(self, terms: Terms, faults: Faults, effort: Effort) -> None:
        self._terms = terms
        self._faults = faults
        self._effort = effort
        self._positions = {resource.name: at for at, resource in enumerate(terms.resources)}
        self._read_text = lru_cache(_MOST_REMEMBERED)(_quantity_of)

    def read(self, number: int, given: object, duration: int | None, *, may_be_empty: bool) -> Demand:
        """`duration` is None where the row leaves it out."""
        if given is not None and not isinstance(given, dict | Mapping | ReadFigures):
            self._faults.add("Demand must be an object of resource names and quantities.", "demand", number)
            return Demand({}, {}, duration or 1)
        faults_before = len(self._faults.found)
        lists: dict[int, tuple[int, ...]] = {}
        if isinstance(given, ReadFigures):
            demand = given.by_position
        else:
            demand, lists = self._quantities(number, given or {})
        duration = self._duration(number, lists, duration) if lists else duration or 1
        if self._effort == "total" and duration > 1:
            for position, total in demand.items():
                if position not in lists and self._terms.resources[position].per_period:
                    lists[position] = spread(total, duration)
        varying = {}
        for position, amounts in lists.items():
            demand[position] = max(amounts)
            if min(amounts) < demand[position] and len(amounts) == duration:
                varying[position] = amounts
        may_hold_zeros = bool(lists) or not isinstance(given, ReadFigures)
        if may_hold_zeros and not all(demand.values()):
            demand = {position: amount for position, amount in demand.items() if amount}
        if not demand and not may_be_empty and len(self._faults.found) == faults_before:
            message = "This job needs nothing. Give a quantity of at least one resource."
            self._faults.add(message, "demand", number)
        return Demand(demand, varying, duration)

    def _quantities(
        self, number: int, given: Mapping[str, object]
    ) -> tuple[dict[int, int], dict[int, tuple[int, ...]]]:
        """The single figures, with 0 in the place of a list, and the lists."""
        positions, read_text = self._positions, self._read_text
        singles: dict[int, int] = {}
        lists = {}
        for name, value in given.items():
            try:
                position = positions.get(name)
                if position is None:
                    position = self._position_once_cleaned(name)
                if position in singles:
                    raise InvalidInput("This resource appears twice in the row.")
                if type(value) is str:
                    singles[position] = read_text(value)
                elif isinstance(value, list | tuple):
                    lists[position] = self._list(position, value)
                    singles[position] = 0
                else:
                    singles[position] = read_quantity(value)
            except InvalidInput as error:
                self._faults.extend(error.faults, field=f"demand.{shown(name)}", row=number)
        return singles, lists

    def _list(self, position: int, values: list[object] | tuple[object, ...]) -> tuple[int, ...]:
        if not self._terms.resources[position].per_period:
            raise InvalidInput("This resource has no periods. Give one quantity for the whole job.")
        periods = len(self._terms.periods)
        if not 0 < len(values) <= periods:
            raise InvalidInput(
                f"Give a quantity for each period that the job runs: 1 to {periods}, not {len(values):,}."
            )
        return tuple(self._read_text(each) if type(each) is str else read_quantity(each) for each in values)

    def _duration(self, number: int, lists: Mapping[int, tuple[int, ...]], stated: int | None) -> int:
        """The lists' one length, which must agree with a duration that is stated."""
        duration = stated
        source = f"the duration is {stated}"
        for position, amounts in lists.items():
            name = self._terms.resources[position].name
            if duration is None:
                duration = len(amounts)
                source = f"{quoted(name)} has {duration}"
            elif len(amounts) != duration:
                self._faults.add(
                    f"This list has a length of {len(amounts)}, but {source}."
                    " Give one quantity for each period that the job runs.",
                    f"demand.{shown(name)}",
                    number,
                )
        return duration or 1

    def _position_once_cleaned(self, name: object) -> int:
        position = self._positions.get(clean_name(name))
        if position is None:
            raise InvalidInput(f"The round has no such resource. {choices(name, self._positions)}")
        return position
