"""A user's own password and API tokens."""

from starlette.responses import Response

from auctionhouse.api.problems import status_of
from auctionhouse.errors import Conflict, InvalidInput, NotSignedIn, Throttled
from auctionhouse.house.accounts import credentials, sign_in
from auctionhouse.house.mail import service as mail
from auctionhouse.web.pages.common.sign_in_pages import new_password
from auctionhouse.web.plumbing.routing import SIGNED_IN, Pages
from auctionhouse.web.plumbing.serving import with_retry_after
from auctionhouse.web.plumbing.visit import Visit

pages = Pages()


@pages.get("/account", SIGNED_IN)
def account(visit: Visit) -> Response:
    return _account(visit)


@pages.post("/account/password", SIGNED_IN)
def change_password(visit: Visit) -> Response:
    try:
        visit.cookies["session"] = sign_in.change_password(
            visit.house, visit.caller, visit.form["current"], new_password(visit.form), visit.address
        )
    except NotSignedIn:
        return _account(visit, 422, password_problem="The current password is wrong.")
    except InvalidInput as error:
        return _account(visit, 422, password_problem=error.faults[0].message)
    except Throttled as error:
        return with_retry_after(_account(visit, 429, password_problem=str(error)), error)
    return visit.go("/account?done=password")


@pages.post("/account/tokens", SIGNED_IN)
def add_token(visit: Visit) -> Response:
    try:
        issued = credentials.add_token(visit.house, visit.caller, visit.form["label"])
    except (InvalidInput, Conflict) as error:
        return _account(visit, status_of(error), token_problem=str(error))
    return _account(visit, new_token=issued.secret)


@pages.post("/account/tokens/revoke", SIGNED_IN)
def revoke_token(visit: Visit) -> Response:
    credentials.revoke_token(visit.house, visit.caller, visit.form["token"])
    return visit.go("/account?done=revoked")


def _account(
    visit: Visit,
    status: int = 200,
    *,
    password_problem: str = "",
    token_problem: str = "",
    new_token: str = "",
) -> Response:
    return visit.show(
        "account",
        status,
        tokens=credentials.list_tokens(visit.house, visit.caller),
        has_password=sign_in.has_password(visit.house, visit.caller),
        own_address=mail.own_address(visit.house, visit.caller),
        shortest=sign_in.MIN_PASSWORD_LENGTH,
        password_problem=password_problem,
        token_problem=token_problem,
        new_token=new_token,
    )
