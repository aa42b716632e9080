"""Writing a round's terms: from scratch, from another round's, or by changing a draft."""

from collections.abc import Callable, Sequence
from typing import Any

from starlette.responses import Response

from auctionhouse.errors import Conflict, Fault, InvalidInput
from auctionhouse.house.accounts import service as accounts
from auctionhouse.house.rounds import service as rounds
from auctionhouse.house.views import RoundView
from auctionhouse.web.pages.headquarters.terms_form import TermsForm, label_of, zones
from auctionhouse.web.plumbing.routing import HEADQUARTERS, Pages
from auctionhouse.web.plumbing.visit import Visit

pages = Pages()

_FROZEN = "The round is no longer a draft, so its terms cannot change. You can save these as a new round."


@pages.get("/rounds/new", HEADQUARTERS)
def new_round(visit: Visit) -> Response:
    return _show(visit, TermsForm.blank(accounts.profit_centers(visit.house, visit.caller)))


@pages.get("/rounds/{id}/copy", HEADQUARTERS)
def copy_round(visit: Visit) -> Response:
    view = visit.round()
    undated = view.model_copy(update={"opens_at": None, "closes_at": None})
    return _show(visit, TermsForm.of_round(undated), copied=view)


@pages.post("/rounds/new", HEADQUARTERS, holds_work=True)
def create_round(visit: Visit) -> Response:
    return _save(visit, lambda document: rounds.create_round(visit.house, visit.caller, document), None)


@pages.get("/rounds/{id}/terms", HEADQUARTERS)
def edit_terms(visit: Visit) -> Response:
    view = visit.round()
    return (
        _show(visit, TermsForm.of_round(view), editing=view)
        if view.state == "draft"
        else visit.back_to_round()
    )


@pages.post("/rounds/{id}/terms", HEADQUARTERS, holds_work=True)
def change_terms(visit: Visit) -> Response:
    try:
        return _save(visit, lambda document: rounds.edit_round(*visit.of_round, document), visit.round())
    except Conflict:
        return _show(visit, TermsForm.posted(visit.form), 409, faults=[Fault(_FROZEN)])


def _save(visit: Visit, store: Callable[[dict[str, Any]], RoundView], editing: RoundView | None) -> Response:
    form = TermsForm.posted(visit.form)
    if not visit.form["commit"]:
        return _show(visit, form, editing=editing)
    try:
        return visit.go(f"/rounds/{store(form.document()).id}")
    except InvalidInput as error:
        return _show(visit, form, 422, editing=editing, faults=error.faults)


def _show(
    visit: Visit,
    form: TermsForm,
    status: int = 200,
    *,
    editing: RoundView | None = None,
    copied: RoundView | None = None,
    faults: Sequence[Fault] = (),
) -> Response:
    known = accounts.profit_centers(visit.house, visit.caller)
    return visit.show(
        "headquarters/terms",
        status,
        form=form,
        editing=editing,
        copied=copied,
        faults={fault.field: fault.message for fault in faults},
        label_of=label_of,
        known=known,
        centers=list(dict.fromkeys([*form.bidders, *known])),
        zones=zones(),
        untouched=not visit.form.fields,
    )
