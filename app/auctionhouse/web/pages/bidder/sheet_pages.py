"""The bid sheet's editor, and withdrawing a sheet."""

from dataclasses import replace

from starlette.responses import Response

from auctionhouse.errors import Conflict, Outdated
from auctionhouse.formats.rounds.sheet_json import read_sheet
from auctionhouse.formats.sheets.answers import LEAVE_OUT
from auctionhouse.house.bidding import service as bidding
from auctionhouse.house.bidding.earlier import earlier_sheets
from auctionhouse.market.limits import MAX_UPLOAD_BYTES
from auctionhouse.web.pages.bidder import preview as previews
from auctionhouse.web.pages.bidder.draft import Draft
from auctionhouse.web.pages.bidder.efforts import period_of_teams, usual_effort
from auctionhouse.web.pages.bidder.own_jobs import stored_sheet, stored_version
from auctionhouse.web.pages.bidder.sheet_downloads import sheet_file
from auctionhouse.web.pages.bidder.sheet_editing import Editing, edited
from auctionhouse.web.pages.bidder.shown_numbers import typed_cells
from auctionhouse.web.pages.common.reading_page import Asking, show_table
from auctionhouse.web.plumbing.files import tables_file
from auctionhouse.web.plumbing.forms import whole_number
from auctionhouse.web.plumbing.paging import slice_of
from auctionhouse.web.plumbing.routing import BIDDER, Pages
from auctionhouse.web.plumbing.visit import Visit

pages = Pages()

_ROWS_PER_PAGE = 50
_CELLS_PER_PAGE = 2_000


@pages.get("/rounds/{id}/sheet", BIDDER)
def open_editor(visit: Visit) -> Response:
    if visit.round().state != "open":
        return visit.back_to_round()
    terms = bidding.bidding_terms(*visit.of_round)
    sheet, version = stored_sheet(visit, terms)
    draft = Draft(visit.round_id, visit.caller.as_bidder(), version, [], [])
    if other := visit.query("from"):
        earlier = bidding.bidding_terms(visit.house, visit.caller, other)
        sheet = read_sheet({"jobs": bidding.own_sheet(visit.house, visit.caller, other).jobs}, earlier)
        preview = previews.of_earlier_sheet(replace(draft, edited=True), sheet, earlier, terms)
        return _show(visit, Editing(preview, loaded=True, taken_from=earlier.name or "the earlier round"))
    return _show(visit, Editing(previews.of_sheet(replace(draft, effort=usual_effort(sheet)), sheet, terms)))


@pages.post("/rounds/{id}/sheet", BIDDER, holds_work=True)
def use_editor(visit: Visit) -> Response:
    form, terms = visit.form, bidding.bidding_terms(*visit.of_round)
    before = Draft.unpacked(visit)
    editing = edited(before.with_cells(typed_cells(form.all("cell"), before, terms)), visit, terms)
    if isinstance(editing, Asking):
        outcome = "The file's rows then replace those in the editor." if before.rows else ""
        return show_table(visit, editing, period=period_of_teams(terms), outcome=outcome)
    preview = editing.preview
    is_as_shown = (preview.draft.rows, preview.draft.effort) == (before.rows, before.effort)
    preview.draft = replace(preview.draft, edited=before.edited or editing.loaded or not is_as_shown)
    if form["action"] == "download" and preview.sheet:
        return sheet_file(visit, preview.sheet, terms, "draft", "xlsx")
    if form["action"] == "download":
        table = [preview.draft.columns, *preview.draft.rows]
        return tables_file({"Draft": table}, visit.round(), "draft", "xlsx")
    # Only rows that the bidder has seen as they were read are ever submitted.
    if form["commit"] and preview.is_ready and is_as_shown and not editing.refusals:
        version = form["commit"].removeprefix("over:") if form["commit"] != "submit" else before.version
        try:
            bidding.submit_sheet(*visit.of_round, preview.sheet, terms, replacing=[version])
        except Outdated:
            # A second click on Submit finds its own sheet.
            if stored_sheet(visit, terms)[0] != preview.sheet:
                return _show(visit, editing, 412)
        except Conflict:
            return _show(visit, editing, 409)
        return visit.back_to_round("submitted")
    return _show(visit, editing, 422 if editing.refusals or preview.read.faults else 200)


@pages.get("/rounds/{id}/withdraw", BIDDER)
def ask_to_withdraw(visit: Visit) -> Response:
    view = visit.round()
    if view.state != "open" or not view.submitted:
        return visit.back_to_round()
    return visit.show("bidder/withdraw", round=view, version=stored_version(visit))


@pages.post("/rounds/{id}/withdraw", BIDDER)
def withdraw(visit: Visit) -> Response:
    bidding.withdraw_sheet(*visit.of_round, replacing=[visit.form["version"]])
    return visit.back_to_round("withdrawn")


def _show(visit: Visit, editing: Editing, status: int = 200) -> Response:
    form, preview = visit.form, editing.preview
    draft, flagged = preview.draft, preview.flagged
    action, _, detail = form["action"].partition(":")
    size = max(5, min(_ROWS_PER_PAGE, _CELLS_PER_PAGE // len(draft.columns)))

    only_flagged = bool(flagged) and (detail if action == "show" else form["showing"]) == "flagged"
    find = "" if editing.loaded or action == "show" else form["find"].strip()
    if editing.loaded or action == "block":
        only_flagged = (
            bool(preview.row_faults or preview.doubts or preview.remarks) and len(draft.rows) > size
        )
    indexes = [
        index
        for index in (flagged if only_flagged else range(len(draft.rows)))
        if find.casefold() in draft.rows[index][0].casefold()
    ]
    from_start = editing.loaded or action == "show"
    page = slice_of(
        indexes, 1 if from_start else whole_number(detail if action == "page" else form["page"]), size
    )
    goes_on = page.number < page.pages
    following = page.items[-1] + 1 if goes_on and len(indexes) == len(draft.rows) else 0

    # Without a form, the draft was made from the stored sheet just now.
    stored = stored_version(visit) if form.fields else draft.version
    return visit.show(
        "bidder/sheet",
        status,
        round=visit.round(),
        packed=replace(draft, shown=list(page.items), following=following).packed(visit),
        columns=preview.columns,
        period=period_of_teams(preview.terms),
        effort=draft.effort,
        is_reinterpreted=editing.is_reinterpreted,
        upload=editing.upload,
        headings=draft.columns,
        empty_columns=preview.empty_columns(),
        unknown_periods=preview.unknown_periods(),
        lines=[preview.line(index) for index in page.items],
        blank_rows=0 if goes_on else 2 if draft.rows else 5,
        page=page,
        only_flagged=only_flagged,
        find=find,
        verdict=preview.verdict(),
        pasted=editing.pasted,
        refusals=editing.refusals,
        newer_version=stored if stored != draft.version else None,
        unsaved=bool(draft.rows) and (draft.edited or stored != draft.version),
        was_sent=bool(form.fields),
        tried_to_submit=bool(form["commit"]),
        earlier=earlier_sheets(*visit.of_round),
        taken_from=editing.taken_from,
        leave_out=LEAVE_OUT,
        most_bytes=MAX_UPLOAD_BYTES,
    )
