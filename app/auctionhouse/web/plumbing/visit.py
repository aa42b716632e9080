"""One request for a page: who is asking, what they sent, and the ways to answer."""

from typing import Any

from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from auctionhouse.api.sharing.parties import address_of
from auctionhouse.errors import NotSignedIn
from auctionhouse.house.accounts import credentials, sign_in
from auctionhouse.house.house import House
from auctionhouse.house.identity import Caller
from auctionhouse.house.rounds import service as rounds
from auctionhouse.house.views import RoundView
from auctionhouse.web.plumbing import csrf
from auctionhouse.web.plumbing.cookies import Cookies
from auctionhouse.web.plumbing.forms import Form
from auctionhouse.web.plumbing.rendering import templates


class Visit:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.house: House = request.app.state.house
        self.cookies = Cookies(request, self.house.settings.base_url)
        self.address = address_of(request)
        self.form = Form()
        self.signed_in: Caller | None = None

    @property
    def caller(self) -> Caller:
        if self.signed_in is None:
            raise NotSignedIn("Your session has ended.")
        return self.signed_in

    @property
    def round_id(self) -> str:
        return str(self.request.path_params["id"])

    @property
    def of_round(self) -> tuple[House, Caller, str]:
        """The arguments that every use case on a round begins with."""
        return self.house, self.caller, self.round_id

    def session_by_password(self) -> str:
        """For the name and the password in the form."""
        name, password = self.form["username"], self.form["password"]
        return sign_in.with_password(self.house, name, password, self.address, self.cookies["browser"])

    def enter(self, session: str) -> None:
        self.signed_in = credentials.authenticate(self.house, session, "session")
        self.cookies["session"] = session
        self.cookies["browser"] = sign_in.browser_mark(self.house, self.signed_in)

    def round(self) -> RoundView:
        return rounds.get_round(*self.of_round)

    def query(self, name: str) -> str:
        return self.request.query_params.get(name, "")

    def show(self, template: str, status: int = 200, /, **facts: Any) -> Response:
        common = {
            "caller": self.signed_in,
            "csrf_token": csrf.token(self.cookies),
            "has_provider": self.request.app.state.provider is not None,
            "sends_mail": self.house.settings.sends_mail,
            "operator_contact": self.house.settings.operator_contact,
            "done": self.query("done"),
        }
        page = templates.get_template(f"{template}.html").render(common | facts)
        return HTMLResponse(page.encode(errors="replace"), status)

    def go(self, path: str) -> Response:
        return RedirectResponse(path, 303)

    def back_to_round(self, done: str = "") -> Response:
        return self.go(f"/rounds/{self.round_id}" + (f"?done={done}" if done else ""))
