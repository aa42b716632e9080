"""How a module declares its pages. Each must name who may visit it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from starlette.responses import Response

from auctionhouse.market.roles import Role
from auctionhouse.web.plumbing.visit import Visit

Handler = Callable[[Visit], Response]
Roles = tuple[Role, ...]

PUBLIC: Roles = ()
BIDDER: Roles = ("bidder",)
HEADQUARTERS: Roles = ("headquarters",)
AUDITOR: Roles = ("auditor",)
SIGNED_IN = BIDDER + HEADQUARTERS + AUDITOR


@dataclass(frozen=True)
class Page:
    method: Literal["GET", "POST"]
    path: str
    roles: Roles
    handler: Handler
    holds_work: bool = False  # whatever goes wrong, the form's fields come back on the answer


class Pages(list[Page]):
    def get(self, path: str, roles: Roles) -> Callable[[Handler], Handler]:
        return lambda handler: self._add(Page("GET", path, roles, handler))

    def post(self, path: str, roles: Roles, *, holds_work: bool = False) -> Callable[[Handler], Handler]:
        return lambda handler: self._add(Page("POST", path, roles, handler, holds_work))

    def _add(self, page: Page) -> Handler:
        self.append(page)
        return page.handler
