"""Amending an open round: the form, what it would change, and the confirmation."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from starlette.responses import Response

from auctionhouse.errors import InvalidInput, Outdated
from auctionhouse.house.rounds import amendments
from auctionhouse.house.views import RoundView
from auctionhouse.web.pages.headquarters import gap_question, time_spans
from auctionhouse.web.pages.headquarters.terms_editing import Editing, edited, show_form
from auctionhouse.web.pages.headquarters.terms_form import TermsForm
from auctionhouse.web.plumbing.routing import HEADQUARTERS, Pages
from auctionhouse.web.plumbing.visit import Visit

pages = Pages()

_SETTINGS = ("closes_at", "time_limit", "max_gap")
_FIELDS = ("closes_at", "zone", *time_spans.field_names("time_limit"), *gap_question.FIELDS)


@pages.get("/rounds/{id}/amend", HEADQUARTERS)
def start_amendment(visit: Visit) -> Response:
    view = visit.round()
    if view.state != "open":
        return visit.back_to_round()
    return show_form(visit, "headquarters/amend", Editing(TermsForm.of_round(view)), **_facts(visit, view))


@pages.post("/rounds/{id}/amend", HEADQUARTERS, holds_work=True)
def amend(visit: Visit) -> Response:
    view = visit.round()
    editing = edited(_posted(visit, view), visit, is_frozen=True)
    if not editing.wants_saving:
        return show_form(visit, "headquarters/amend", editing, **_facts(visit, view))
    try:
        document = _amendment(editing.form, view) | {"reason": visit.form["reason"]}
        if visit.form["commit"] == "amend":
            with suppress(Outdated):  # then the changes are shown again, against the terms that now hold
                amendments.amend_round(*visit.of_round, document, amending=[visit.form["basis"]])
                return visit.back_to_round()
        preview = amendments.preview_amendment(*visit.of_round, document)
    except InvalidInput as error:
        return show_form(visit, "headquarters/amend", editing, 422, error.faults, **_facts(visit, view))
    return visit.show(
        "headquarters/amend_preview",
        round=view,
        preview=preview,
        is_overtaken=visit.form["basis"] != preview.terms_digest,
        carried=[
            field for field in visit.form.fields if field[0] not in ("csrf", "commit", "basis", "upload")
        ],
    )


def _facts(visit: Visit, view: RoundView) -> dict[str, Any]:
    return {"round": view, "reason": visit.form["reason"], "basis": visit.form["basis"] or view.terms_digest}


def _posted(visit: Visit, view: RoundView) -> TermsForm:
    """The form has only the fields that can be amended. The round gives the others."""
    posted, settings = TermsForm.posted(visit.form), TermsForm.of_round(view).settings
    settings |= {name: posted.settings[name] for name in _FIELDS} | {"opens_at": ""}
    return replace(posted, settings=settings, bidders=list(dict.fromkeys([*view.bidders, *posted.bidders])))


def _amendment(form: TermsForm, view: RoundView) -> dict[str, Any]:
    document = form.document()
    amendment = {name: document[name] for name in (*_SETTINGS, "bidders", "resources", "quotas")}
    # The form shows no fractions of a second, and dropping them would bring the deadline forward.
    shown = view.closes_at and view.closes_at.replace(microsecond=0)
    if document["closes_at"] and datetime.fromisoformat(document["closes_at"]) == shown:
        del amendment["closes_at"]
    elif document["closes_at"]:
        amendment["zone"] = document["zone"]
    return amendment
