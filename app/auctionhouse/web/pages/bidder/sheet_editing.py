"""What a press or a paste in the editor does to the draft, short of submitting it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.sheets.answers import LEAVE_OUT, Answers
from auctionhouse.market.bids import Effort
from auctionhouse.market.terms import Terms
from auctionhouse.web.pages.bidder import preview as previews
from auctionhouse.web.pages.bidder.draft import Draft, has_headings, pasted_cells
from auctionhouse.web.pages.bidder.preview import Preview
from auctionhouse.web.pages.common.uploads import decimal_mark, effort_of
from auctionhouse.web.plumbing.forms import Form, whole_number

_REPLACES_ALL = (
    "The cells you pasted have headings, so they would replace all the rows below."
    ' They are now in the box under "Paste from a spreadsheet": press its button to go ahead.'
)


@dataclass(repr=False)
class Editing:
    """What one press of a button in the editor led to."""

    preview: Preview
    pasted: str = ""
    loaded: bool = False
    refusals: Sequence[Fault] = ()
    taken_from: str = ""
    is_reinterpreted: bool = False  # the same figures now count in all, or for each period


def edited(draft: Draft, form: Form, terms: Terms) -> Editing:
    action, _, detail = form["action"].partition(":")
    pasted = form["pasted"]
    changed = replace(draft, effort=effort_of(form, draft.effort))
    try:
        if action == "block":
            block = pasted_cells(form["block"])
            if has_headings(block):
                action, pasted = "paste", form["block"]
                if draft.without_empty_rows().rows:
                    raise InvalidInput(_REPLACES_ALL)
            else:
                slot, _, column = detail.partition(":")
                changed = changed.with_block(block, whole_number(slot), whole_number(column))
        if form.file is not None or action == "paste":
            data = pasted.encode(errors="replace") if form.file is None else form.file
            answers = Answers(effort=changed.effort, decimal_mark=decimal_mark(form["mark"]))
            return Editing(previews.of_file(draft, data, terms, answers), loaded=True)
        if action == "upload":
            raise InvalidInput("Choose a file first.")
        if action == "remove":
            changed = changed.without_row(whole_number(detail))
        changed = _with_choices(changed, form, terms).without_empty_rows()
        if action == "convert":
            return Editing(_converted(changed, terms), pasted)
    except InvalidInput as error:
        return Editing(previews.of_cells(draft.without_empty_rows(), terms), pasted, refusals=error.faults)
    preview = previews.of_cells(changed, terms, decimal_mark(detail) if action == "mark" else None)
    return Editing(preview, pasted, is_reinterpreted=bool(changed.rows) and changed.effort != draft.effort)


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
    other: Effort = "per_period" if draft.effort == "total" else "total"
    sheet = previews.of_cells(replace(draft, effort=other), terms).sheet
    if not sheet:
        raise InvalidInput("Figures can be converted only when every row can be read.")
    return previews.of_sheet(draft, sheet, terms)
