"""Writing a round's terms: from scratch, from another round's, or by changing a draft."""

from collections.abc import Callable, Sequence
from typing import Any

from starlette.responses import Response

from auctionhouse.errors import Conflict, Fault, InvalidInput
from auctionhouse.house.accounts import service as accounts
from auctionhouse.house.rounds import copies
from auctionhouse.house.rounds import service as rounds
from auctionhouse.house.views import RoundView
from auctionhouse.web.pages.headquarters.terms_editing import Editing, edited, show_form
from auctionhouse.web.pages.headquarters.terms_form import TermsForm
from auctionhouse.web.plumbing.routing import HEADQUARTERS, Pages
from auctionhouse.web.plumbing.visit import Visit

pages = Pages()

_FROZEN = "The round is no longer a draft, so these terms were not saved. You can save them as a new round."


@pages.get("/rounds/new", HEADQUARTERS)
def new_round(visit: Visit) -> Response:
    return _show(visit, Editing(TermsForm.blank(accounts.profit_centers(visit.house, visit.caller))))


@pages.get("/rounds/{id}/copy", HEADQUARTERS)
def copy_round(visit: Visit) -> Response:
    view = visit.round()
    name = copies.name_for_copy(visit.house, visit.caller, view.name)
    undated = view.model_copy(update={"name": name, "opens_at": None, "closes_at": None})
    return _show(visit, Editing(TermsForm.of_round(undated)), copied=view)


@pages.post("/rounds/new", HEADQUARTERS, holds_work=True)
def create_round(visit: Visit) -> Response:
    return _save(visit, lambda document: rounds.create_round(visit.house, visit.caller, document), None)


@pages.get("/rounds/{id}/terms", HEADQUARTERS)
def edit_terms(visit: Visit) -> Response:
    view = visit.round()
    return (
        _show(visit, Editing(TermsForm.of_round(view)), draft=view)
        if view.state == "draft"
        else visit.back_to_round()
    )


@pages.post("/rounds/{id}/terms", HEADQUARTERS, holds_work=True)
def change_terms(visit: Visit) -> Response:
    return _save(visit, lambda document: rounds.edit_round(*visit.of_round, document), visit.round())


def _save(visit: Visit, store: Callable[[dict[str, Any]], RoundView], draft: RoundView | None) -> Response:
    editing = edited(TermsForm.posted(visit.form), visit)
    if not editing.wants_saving:
        return _show(visit, editing, draft=draft)
    try:
        return visit.go(f"/rounds/{store(editing.form.document()).id}")
    except InvalidInput as error:
        return _show(visit, editing, 422, draft=draft, faults=error.faults)
    except Conflict:
        return _show(visit, editing, 409, faults=[Fault(_FROZEN)])


def _show(
    visit: Visit,
    editing: Editing,
    status: int = 200,
    *,
    draft: RoundView | None = None,
    copied: RoundView | None = None,
    faults: Sequence[Fault] = (),
) -> Response:
    return show_form(visit, "headquarters/terms", editing, status, faults, draft=draft, copied=copied)
