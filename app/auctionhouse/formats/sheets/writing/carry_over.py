"""A sheet of one round as the start of a sheet for another."""

from auctionhouse.formats.sheets.structure.headings import Column, Headings, is_identifier, is_remark
from auctionhouse.formats.sheets.writing.editable import sheet_cells
from auctionhouse.market.bids import Sheet
from auctionhouse.market.terms import Terms


def carried_over(sheet: Sheet, earlier: Terms, terms: Terms) -> list[list[str]]:
    """The headings and rows. A column that means something else now has a heading that reading refuses."""
    columns, rows = sheet_cells(sheet, earlier)
    headings = Headings(terms)
    filled = [at for at in range(len(columns)) if any(row[at] for row in rows)]
    return [[_heading(columns[at], headings) for at in filled], *([row[at] for at in filled] for row in rows)]


def _heading(column: Column, headings: Headings) -> str:
    unit = column.unit
    if column.period:
        unit = f"{column.period}s" if column.field == "duration" else f"{unit} per {column.period}".strip()
    name = column.name
    if not column.resource:
        name = headings.further.get(name, column).title
    elif not ((now := headings.split(name)[0]) and now.resource) and (
        now or is_remark(name) or is_identifier(name)
    ):
        name = f"resource {name}"
    return f"{name} ({unit})" if unit else name
