"""The terms form's grid: a row for each resource, and a column for each period."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.faults import Faults, listed, quoted
from auctionhouse.formats.names import column_key, trimmed
from auctionhouse.formats.sheets.capacities.reading import CapacitySheet
from auctionhouse.formats.sheets.notation.units import same_unit
from auctionhouse.formats.sheets.notation.written_numbers import read_written, unambiguous
from auctionhouse.formats.sheets.structure.headings import Column, other_unit
from auctionhouse.house.views import ResourceView, RoundView
from auctionhouse.market.limits import MAX_PERIODS, MAX_RESOURCES
from auctionhouse.web.plumbing.forms import Form

Cells = dict[str, str]  # by column; a column is named as a fault names that field of a resource

_EXTRA = ("extra.quantity", "extra.step", "extra.price")
_HEADINGS = {
    "capacity": "Capacity",
    "unit": "Unit",
    "reserve_price": "Reserve price per unit",
    "extra.quantity": "Extra capacity",
    "extra.step": "Extra in steps of",
    "extra.price": "Extra price per unit",
}


def _period_column(at: int) -> str:
    return f"capacity[{at}]"


@dataclass(frozen=True)
class ResourceGrid:
    periods: list[str]
    rows: list[Cells]

    @classmethod
    def of_round(cls, view: RoundView) -> "ResourceGrid":
        return cls(view.periods, [_cells_of(resource) for resource in view.resources])

    @classmethod
    def posted(cls, form: Form) -> "ResourceGrid":
        """Empty rows stay, so that a paste finds its place."""
        periods = [trimmed(name) for name in form.all("period")[:MAX_PERIODS]]
        columns = list(cls(periods, []).headings)
        cells = [map(trimmed, form.all(f"resource_{column}")) for column in columns]
        return cls(
            periods, [dict(zip(columns, row, strict=True)) for row in zip_longest(*cells, fillvalue="")]
        )

    @property
    def period_columns(self) -> list[str]:
        return [_period_column(at) for at in range(len(self.periods))]

    @property
    def headings(self) -> dict[str, str]:
        """By column, in the order that a spreadsheet of teams by period has."""
        periods = {_period_column(at): name or f"Period {at + 1}" for at, name in enumerate(self.periods)}
        return {"name": "Name"} | periods | _HEADINGS

    def tidied(self) -> "ResourceGrid":
        """Without the rows and periods that were emptied."""
        rows = [row for row in self.rows if any(row.values())]
        kept = [
            at
            for at, name in enumerate(self.periods)
            if name or any(row.get(_period_column(at)) for row in rows)
        ]
        return ResourceGrid(self.periods, rows).with_periods([self.periods[at] for at in kept], kept)

    def with_periods(self, names: Sequence[str], sources: Sequence[int | None] = ()) -> "ResourceGrid":
        """`sources` says which period's cells each takes over. By default they keep their places."""
        if len(names) > MAX_PERIODS:
            raise InvalidInput(f"A round may have at most {MAX_PERIODS} periods.")
        moves = [(to, at) for to, at in enumerate(sources or range(len(names))) if at is not None]
        rows = [
            {column: row.get(column, "") for column in ("name", *_HEADINGS)}
            | {_period_column(to): row.get(_period_column(at), "") for to, at in moves}
            for row in self.rows
        ]
        return ResourceGrid(list(names), rows)

    def with_block(self, block: list[list[str]], top: int, left: int) -> "ResourceGrid":
        """Pasted cells, from this row and column on. Row 0 holds the periods' names, and can grow."""
        grid = self
        if top == 0:
            names, *block = block
            before, after = self.periods[: left - 1], self.periods[left - 1 + len(names) :]
            grid, top = self.with_periods([*before, *names, *after]), 1
        columns = list(grid.headings)
        # A block wider than the periods would run on into other terms, such as a price.
        end = 1 + len(grid.periods) if grid.periods and left <= len(grid.periods) else len(columns)
        if (width := max(map(len, block), default=0)) > end - left:
            raise InvalidInput(
                f"The pasted cells are {width} columns wide, and there is room for {max(0, end - left)} here."
                " Copy them with their headings, and paste them into the first column."
            )
        if top - 1 + len(block) > MAX_RESOURCES:
            raise InvalidInput(f"A round may have at most {MAX_RESOURCES} resources.")
        rows = [dict(row) for row in grid.rows] + [{} for _ in range(top - 1 + len(block) - len(grid.rows))]
        for row, texts in zip(rows[top - 1 :], block, strict=False):
            row.update(zip(columns[left:], map(trimmed, texts), strict=False))
            if "unit" in columns[left : left + len(texts)] and re.fullmatch(r"[\d.,' ]+", row["unit"]):
                raise InvalidInput(
                    "A number would land under Unit. Choose the periods first, or paste the headings too."
                )
        return ResourceGrid(grid.periods, rows)

    def with_sheet(self, sheet: CapacitySheet, *, is_frozen: bool) -> "ResourceGrid":
        """What the sheet does not speak of stays. In a frozen grid, it cannot add a period or a row."""
        grid = self.tidied()
        by_name = {column_key(row["name"]) for row in grid.rows}
        if is_frozen:
            unknown = [name for name in sheet.periods if name not in grid.periods]
            unknown += [row.name for row in sheet.rows if column_key(row.name) not in by_name]
            if unknown:
                raise InvalidInput(f"An open round cannot get new periods or resources: {listed(unknown)}.")
        elif sheet.periods:
            sources = [grid.periods.index(name) if name in grid.periods else None for name in sheet.periods]
            grid = grid.with_periods(sheet.periods, sources)
        rows = list(grid.rows)
        for given in sheet.rows:
            row = next((each for each in rows if column_key(each["name"]) == column_key(given.name)), None)
            if row is None:
                rows.append(row := {"name": given.name})
            if given.by_period:
                row["capacity"] = ""
            elif given.fields.get("capacity"):
                row.update(dict.fromkeys(grid.period_columns, ""))
            row.update(
                {column: unambiguous(text) for column, text in given.fields.items() if column != "unit"}
            )
            if (unit := given.fields.get("unit")) and not same_unit(unit, row.get("unit", "")):
                if not is_frozen:
                    row["unit"] = unit
                elif row["unit"]:
                    raise InvalidInput(other_unit("sheet", unit, Column(row["name"], row["unit"])))
            for name, text in given.by_period.items():
                row[_period_column(grid.periods.index(name))] = unambiguous(text)
        return ResourceGrid(grid.periods, rows)

    def resources(self, faults: Faults) -> list[dict[str, Any]]:
        """As JSON would give them."""
        return [self._resource(row, f"resources[{at}]", faults) for at, row in enumerate(self.rows or [{}])]

    def _resource(self, row: Cells, place: str, faults: Faults) -> dict[str, Any]:
        def number(column: str) -> str | None:
            return faults.read(typed_number, row.get(column), f"{place}.{column}")

        resource: dict[str, Any] = {column: row.get(column, "") for column in ("name", "unit")}
        resource |= {column: number(column) for column in ("capacity", "reserve_price")}
        if self.periods and (not row.get("capacity") or any(map(row.get, self.period_columns))):
            if row.get("capacity"):
                message = "Give a capacity for each period, or one for the whole round, but not both."
                faults.add(message, f"{place}.capacity")
            for column in self.period_columns:
                if not row.get(column):
                    faults.add("A capacity is needed here. Write 0 if there is none.", f"{place}.{column}")
            resource["capacity"] = [number(column) for column in self.period_columns]
        if any(map(row.get, _EXTRA)):
            resource["extra"] = {column.removeprefix("extra."): number(column) for column in _EXTRA}
        return resource


def typed_number(text: object) -> str | None:
    if not text:
        return None
    written = read_written(str(text))
    if written.label or not written.values:
        raise InvalidInput(f"{quoted(text)} is not a plain number. Write the number alone.")
    if written.ambiguous:
        small, large = sorted(written.values.values())
        raise InvalidInput(f"{quoted(text)} can be read in two ways. Write {int(large)} or {small}0.")
    return f"{next(iter(written.values.values())):f}"


def _cells_of(resource: ResourceView) -> Cells:
    numbers = {"reserve_price": resource.reserve_price if resource.reserve_price.strip("0.") else ""}
    if isinstance(resource.capacity, list):
        numbers |= {_period_column(at): quantity for at, quantity in enumerate(resource.capacity)}
    else:
        numbers["capacity"] = resource.capacity
    if resource.extra:
        numbers |= {f"extra.{part}": text for part, text in resource.extra}
    return {"name": resource.name, "unit": resource.unit} | {
        column: unambiguous(text) for column, text in numbers.items()
    }
