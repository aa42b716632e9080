"""Opening, closing and cancelling a round, each after a confirmation, and what a stalled one needs."""

from collections.abc import Callable

from starlette.responses import Response

from auctionhouse.formats.rounds.terms_json import read_time_limit
from auctionhouse.house.house import House
from auctionhouse.house.identity import Caller
from auctionhouse.house.mail import service as mail
from auctionhouse.house.rounds import copies
from auctionhouse.house.rounds import service as rounds
from auctionhouse.house.rounds.lifecycle import CANCELLABLE
from auctionhouse.house.rounds.records import State
from auctionhouse.house.views import RoundOverview
from auctionhouse.market.mechanisms import MECHANISMS
from auctionhouse.web.pages.headquarters import gap_question
from auctionhouse.web.plumbing.routing import HEADQUARTERS, Pages
from auctionhouse.web.plumbing.visit import Visit

pages = Pages()


def _confirmed(action: str, act: Callable[[House, Caller, str], object], *states: State) -> None:
    @pages.get(f"/rounds/{{id}}/{action}", HEADQUARTERS)
    def ask(visit: Visit) -> Response:
        view = visit.round()
        is_blocked = action == "open" and isinstance(view, RoundOverview) and view.blockers
        if view.state not in states or is_blocked or (action == "close" and view.closable_at):
            return visit.back_to_round()
        return visit.show(f"headquarters/{action}", round=view)

    @pages.post(f"/rounds/{{id}}/{action}", HEADQUARTERS)
    def do(visit: Visit) -> Response:
        act(*visit.of_round)
        return visit.back_to_round()


_confirmed("open", rounds.open_round, "draft")
_confirmed("close", rounds.close_round, "open")
_confirmed("cancel", rounds.cancel_round, *CANCELLABLE)


@pages.post("/rounds/{id}/extend", HEADQUARTERS)
def grant_time(visit: Visit) -> Response:
    rounds.extend_round(*visit.of_round, read_time_limit(visit.form["seconds"]))
    return visit.back_to_round()


@pages.post("/rounds/{id}/remind", HEADQUARTERS)
def remind(visit: Visit) -> Response:
    mail.remind(*visit.of_round)
    return visit.back_to_round("reminded")


@pages.get("/rounds/{id}/restart", HEADQUARTERS)
def ask_to_start_again(visit: Visit) -> Response:
    view = visit.round()
    needs_proof = "max_gap" in MECHANISMS[view.mechanism].refusals
    if view.state != "stalled" or needs_proof or view.max_gap == gap_question.ALWAYS_SETTLE:
        return visit.back_to_round()
    return visit.show("headquarters/restart", round=view)


@pages.post("/rounds/{id}/restart", HEADQUARTERS)
def start_again(visit: Visit) -> Response:
    draft = copies.restart_round(*visit.of_round, gap_question.ALWAYS_SETTLE)
    return visit.go(f"/rounds/{draft.id}?done=restarted")
