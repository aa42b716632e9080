"""What a sheet of capacities says as it stands, but headquarters may not mean."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from auctionhouse.formats.faults import listed
from auctionhouse.formats.sheets.capacities.layout import (
    PERIOD,
    CapacityLayout,
    CapacityRow,
    looks_like_period,
)
from auctionhouse.formats.sheets.checks.damaged_names import looks_damaged
from auctionhouse.formats.sheets.checks.totals import is_total_name
from auctionhouse.formats.workbooks.formulas import rows_summed

_FEWEST_SUMMED = 3  # two teams that add up to a third are common among round figures


def capacity_warnings(
    layout: CapacityLayout, rows: dict[int, CapacityRow], *, encoding_guessed: bool
) -> Iterator[str]:
    table, name_at = layout.table, layout.places("name")[0]
    amounts, periods = layout.places(PERIOD, "capacity"), layout.places(PERIOD)
    struck = {row for row, at in table.struck if at in layout.columns and table.text(row, at)}
    by_row = {
        n: [Decimal(each or 0) for each in row.by_period.values()] for n, row in rows.items() if row.by_period
    }
    by_column = dict(zip(periods, zip(*by_row.values(), strict=True), strict=False))
    sums = {
        number
        for number, row in rows.items()
        if _mentions_total(row.name) or any(rows_summed(table, (number, at)) for at in amounts)
    } | _sums_of_the_others(by_row)
    unlike = [at for at in periods if not looks_like_period(layout.columns[at].title)]
    odd = {at for at in periods if _mentions_total(layout.columns[at].title)} | _sums_of_the_others(by_column)
    odd |= set(unlike) if len(unlike) < len(periods) or layout.places("capacity") else set()
    damaged = {n for n, row in rows.items() if looks_damaged(row.name, encoding_guessed=encoding_guessed)}
    for marked, what in (
        (table.hidden_rows, "Hidden or filtered rows were read like any other"),
        (struck, "Rows with struck-out text were read like any other"),
        (sums, "These rows may be totals, and were read as resources of their own"),
        (damaged, "These names look damaged by a wrong encoding"),
    ):
        if names := [row.name for number, row in rows.items() if number in marked]:
            yield f"{what}: {listed(names)}."
    for marked, what in (
        (table.hidden_columns, "Hidden columns were read like any other"),
        (odd, "These columns were read as periods, but may be totals or something else"),
    ):
        if names := [column.title for at, column in layout.columns.items() if at in marked]:
            yield f"{what}: {listed(names)}."
    bare = [table.text(row, name_at) for row in layout.rows if row not in rows and row < max(rows)]
    if bare := [name for name in bare if name and not is_total_name(name)]:
        yield f"These rows have no capacity, and were left out: {listed(bare)}."


def _mentions_total(name: str) -> bool:
    return any(map(is_total_name, name.split()))


def _sums_of_the_others(lines: Mapping[int, Sequence[Decimal]]) -> set[int]:
    totals = [sum(across) for across in zip(*lines.values(), strict=True)]
    if len(lines) <= _FEWEST_SUMMED or not any(totals):
        return set()
    return {place for place, line in lines.items() if [2 * each for each in line] == totals}
