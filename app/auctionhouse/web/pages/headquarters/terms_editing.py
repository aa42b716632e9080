"""What a press or a paste does to the terms form, short of saving it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from starlette.responses import Response

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.faults import listed
from auctionhouse.formats.names import column_key
from auctionhouse.formats.sheets.answers import Answers
from auctionhouse.formats.sheets.capacities.reading import (
    has_capacity_headings,
    read_capacities,
    read_capacity_grid,
)
from auctionhouse.formats.sheets.overviews import capacity_overview
from auctionhouse.house.accounts import service as accounts
from auctionhouse.market.limits import MAX_DECIMALS, MAX_UPLOAD_BYTES
from auctionhouse.market.terms import Resource, Terms
from auctionhouse.web.pages.bidder.draft import pasted_cells
from auctionhouse.web.pages.common import reading_page
from auctionhouse.web.pages.common.reading_page import Asking
from auctionhouse.web.pages.common.uploads import Upload, decimal_mark
from auctionhouse.web.pages.headquarters.resource_grid import ResourceGrid
from auctionhouse.web.pages.headquarters.terms_form import TermsForm, zones
from auctionhouse.web.plumbing.forms import whole_number
from auctionhouse.web.plumbing.visit import Visit

_PRESETS = {
    "quarters": ["Q1", "Q2", "Q3", "Q4"],
    "months": ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"],
}


@dataclass(frozen=True)
class Editing:
    form: TermsForm
    wants_saving: bool = False
    notes: Sequence[str] = ()  # on how a sheet was read
    warnings: Sequence[str] = ()
    refusals: Sequence[Fault] = ()  # of a sheet or a paste, which then changed nothing
    pasted: str = ""  # comes back if it was refused
    focus: str = ""  # the id of a field
    upload: Upload | None = None  # a sheet that was just loaded or refused, and can be read in another way
    asking: Asking | None = None  # the questions about a sheet, which are shown in place of the form


def edited(form: TermsForm, visit: Visit, *, is_frozen: bool = False) -> Editing:
    """A sheet that came with the form is loaded and shown, whichever button was pressed."""
    posted = visit.form
    action, _, place = posted["action"].partition(":")
    pasted, grid, focus = posted["pasted"] if posted["pasted"].strip() else "", form.grid, ""
    try:
        if action == "answer" or (action == "ask" and posted.file is None):
            return _loaded(form, *reading_page.answered(visit), is_frozen=is_frozen)
        if action == "block":
            top, _, left = place.partition(":")
            row, column = whole_number(top, 1), whole_number(left)
            block = pasted_cells(posted["block"])
            if row and column == 0 and has_capacity_headings(block):
                pasted = posted["block"]
            elif block and (row or column):
                grid = grid.with_block(block, row, column)
                focus = f"resources[{row - 1}].{list(grid.headings)[column]}" if row else ""
        if (pasted or posted.file is not None) and action != "discard":
            data = pasted.encode(errors="replace") if posted.file is None else posted.file
            upload = Upload(data, Answers(decimal_mark=decimal_mark(posted["mark"])))
            loaded = _loaded(form, upload, action == "ask", is_frozen=is_frozen)
            return replace(loaded, pasted=pasted) if loaded.refusals else loaded
        if action == "load":
            raise InvalidInput("Choose a file, or paste the cells, first.")
        grid = grid.tidied()
        if action in _PRESETS:
            grid = grid.with_periods(_PRESETS[action])
        elif action == "add-period":
            grid, focus = grid.with_periods([*grid.periods, ""]), f"periods[{len(grid.periods)}]"
        elif action == "drop-period":
            grid = form.grid.with_periods(form.grid.periods[:-1]).tidied()
    except InvalidInput as error:
        return Editing(replace(form, grid=form.grid.tidied()), refusals=error.faults, pasted=pasted)
    return Editing(replace(form, grid=grid), wants_saving=bool(posted["commit"]) and not action, focus=focus)


def show_form(
    visit: Visit,
    template: str,
    editing: Editing,
    status: int = 200,
    faults: Sequence[Fault] = (),
    **facts: Any,
) -> Response:
    if editing.asking:
        outcome = "You see the capacities in the form before anything is saved."
        return reading_page.show_table(visit, editing.asking, period="", outcome=outcome)
    upload = editing.upload
    known = accounts.profit_centers(visit.house, visit.caller)
    return visit.show(
        template,
        422 if editing.refusals else status,
        form=editing.form,
        editing=editing,
        faults={fault.field: fault.message for fault in editing.form.placed(faults)},
        known=known,
        centers=list(dict.fromkeys([*editing.form.bidders, *known])),
        zones=zones(),
        upload=upload.packed(visit) if upload and upload.can_be_carried else "",
        untouched=not visit.form.fields,
        mark=visit.form["mark"],
        most_bytes=MAX_UPLOAD_BYTES,
        **facts,
    )


def _loaded(form: TermsForm, upload: Upload, must_ask: bool, *, is_frozen: bool) -> Editing:
    form = replace(form, grid=form.grid.tidied())
    terms = _terms_so_far(form.grid, form.settings)
    overview = capacity_overview(read_capacity_grid(upload.data), terms, upload.answers)
    if must_ask or reading_page.has_open_questions(upload, overview):
        return Editing(form, asking=Asking(upload, overview))
    try:
        sheet = read_capacities(upload.data, terms, upload.answers)
        grid = form.grid.with_sheet(sheet, is_frozen=is_frozen)
    except InvalidInput as error:
        return Editing(form, refusals=error.faults, upload=upload)
    named = {column_key(row.name) for row in sheet.rows}
    others = [row["name"] for row in grid.rows if row["name"] and column_key(row["name"]) not in named]
    notes = list(sheet.notes)
    if others:
        notes.append(f"These rows are not in the sheet, and stay: {listed(others)}.")
    return Editing(replace(form, grid=grid), notes=notes, warnings=sheet.warnings, upload=upload)


def _terms_so_far(grid: ResourceGrid, settings: dict[str, str]) -> Terms:
    """What a sheet's periods, units and prices are checked against."""
    return Terms(
        tuple(Resource(row["name"], 0, row["unit"]) for row in grid.rows),
        currency=settings["currency"] or Terms.currency,
        decimals=min(whole_number(settings["decimals"], Terms.decimals), MAX_DECIMALS),
        periods=tuple(filter(None, grid.periods)),
    )
