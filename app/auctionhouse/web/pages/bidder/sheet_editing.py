"""What a press or a paste in the editor does to the draft, short of submitting it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.sheets.answers import LEAVE_OUT, Answers
from auctionhouse.formats.sheets.overviews import bid_overview
from auctionhouse.formats.sheets.uploads import is_json, read_bid_grid
from auctionhouse.market.bids import Effort
from auctionhouse.market.terms import Terms
from auctionhouse.web.pages.bidder import preview as previews
from auctionhouse.web.pages.bidder.draft import Draft, has_headings, pasted_cells
from auctionhouse.web.pages.bidder.preview import Preview
from auctionhouse.web.pages.common import reading_page
from auctionhouse.web.pages.common.reading_page import Asking
from auctionhouse.web.pages.common.uploads import Upload, decimal_mark, effort_of
from auctionhouse.web.plumbing.forms import Form, whole_number
from auctionhouse.web.plumbing.visit import Visit

_OTHER_EFFORT: dict[Effort, Effort] = {"per_period": "total", "total": "per_period"}
_REPLACES_ALL = (
    "The cells you pasted have headings, so they would replace all the rows below."
    ' They are now in the box under "Paste from a spreadsheet": press its button to go ahead.'
)


@dataclass(repr=False)
class Editing:
    """What one press of a button in the editor led to."""

    preview: Preview
    pasted: str = ""
    upload: str = ""  # the file that the rows came from, packed, so that it can be read in another way
    loaded: bool = False
    refusals: Sequence[Fault] = ()
    taken_from: str = ""
    is_reinterpreted: bool = False  # the same figures now count in all, or for each period


def edited(draft: Draft, visit: Visit, terms: Terms) -> Editing | Asking:
    form = visit.form
    action, _, detail = form["action"].partition(":")
    pasted = form["pasted"]
    upload = "" if action == "discard" else form["upload"]
    changed = draft if action == "discard" else replace(draft, effort=effort_of(form, draft.effort))
    try:
        if action == "answer" or (action == "ask" and form.file is None):
            return _loaded(draft, *reading_page.answered(visit), visit, terms)
        if action == "block":
            slot, _, column = detail.partition(":")
            block = pasted_cells(form["block"])
            if has_headings(block, whole_number(column)):
                action, pasted = "paste", form["block"]
                if draft.without_empty_rows().rows:
                    raise InvalidInput(_REPLACES_ALL)
            else:
                changed = changed.with_block(block, whole_number(slot), whole_number(column))
        if action == "paste" or (form.file is not None and action != "discard"):
            data = pasted.encode(errors="replace") if form.file is None else form.file
            answers = Answers(effort=changed.effort, decimal_mark=decimal_mark(form["mark"]))
            return _loaded(draft, Upload(data, answers), action == "ask", visit, terms)
        if action == "upload":
            raise InvalidInput("Choose a file first.")
        if action == "remove":
            changed = changed.without_row(whole_number(detail))
        changed = _with_choices(changed, form, terms).without_empty_rows()
        is_reinterpreted = bool(changed.rows) and changed.effort != draft.effort
        if upload and (is_reinterpreted or action == "convert"):
            meant = _OTHER_EFFORT[changed.effort] if action == "convert" else changed.effort
            source = Upload.unpacked(visit).with_effort(meant)
            changed = _with_warnings_of(source, changed, terms)
            upload = source.packed(visit)
        if action == "convert":
            return Editing(_converted(changed, terms), pasted, upload)
    except InvalidInput as error:
        preview = previews.of_cells(draft.without_empty_rows(), terms)
        return Editing(preview, pasted, refusals=error.faults)
    preview = previews.of_cells(changed, terms, decimal_mark(detail) if action == "mark" else None)
    return Editing(preview, pasted, upload, is_reinterpreted=is_reinterpreted)


def _loaded(draft: Draft, upload: Upload, must_ask: bool, visit: Visit, terms: Terms) -> Editing | Asking:
    """The file's rows in place of the draft's, or else the questions that must be answered first."""
    if is_json(upload.data):
        return Editing(previews.of_json(draft, upload.data, terms, upload.answers.effort), loaded=True)
    grid = read_bid_grid(upload.data)
    overview = bid_overview(grid, terms, upload.answers)
    if must_ask or reading_page.has_open_questions(upload, overview):
        return Asking(upload, overview)
    try:
        preview = previews.of_grid(draft, grid, terms, upload.answers)
    except InvalidInput as error:
        return Asking(upload, overview, error.faults)
    return Editing(preview, upload=upload.packed(visit) if upload.can_be_carried else "", loaded=True)


def _with_warnings_of(upload: Upload, draft: Draft, terms: Terms) -> Draft:
    """What a file's titles and headings warn of depends on what its figures are taken to mean."""
    read_again = previews.of_grid(draft, read_bid_grid(upload.data), terms, upload.answers)
    return replace(draft, warnings=read_again.draft.warnings)


def _with_choices(draft: Draft, form: Form, terms: Terms) -> Draft:
    """With what the bidder chose among the remedies above the table."""
    if form["mended"]:
        draft = replace(draft, reminders=[])
    if periods := {old: new for old, new in zip(form.all("was"), form.all("now"), strict=False) if new}:
        draft = draft.with_replaced(previews.period_places(draft.columns, terms), periods)
    return draft.with_columns_moved(_moves(form, len(draft.columns)))


def _moves(form: Form, width: int) -> dict[int, int | None]:
    """What the bidder chose for the refused columns, which are the last ones."""
    choices = form.all("move")[:width]
    known = width - len(choices)
    return {
        at: None if choice == LEAVE_OUT else whole_number(choice)
        for at, choice in enumerate(choices, known)
        if choice == LEAVE_OUT or whole_number(choice, known) < known
    }


def _converted(draft: Draft, terms: Terms) -> Preview:
    """The figures were written for the other kind of effort, and are rewritten for the draft's."""
    sheet = previews.of_cells(replace(draft, effort=_OTHER_EFFORT[draft.effort]), terms).sheet
    if not sheet:
        raise InvalidInput("Figures can be converted only when every row can be read.")
    return previews.of_sheet(draft, sheet, terms)
