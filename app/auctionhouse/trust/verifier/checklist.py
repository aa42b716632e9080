"""The list of checks that a verification made, and could not make."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

from pydantic import ValidationError

from auctionhouse.errors import AuctionhouseError, Tampered


@dataclass(frozen=True)
class Check:
    id: str  # lasts from release to release, and is the same in verifier.html
    name: str
    result: Literal["passed", "failed", "not checked"]
    detail: str = ""


@dataclass
class Verification:
    checks: list[Check] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return not self.failures

    @property
    def failures(self) -> list[Check]:
        return [check for check in self.checks if check.result == "failed"]


class Checklist:
    def __init__(self) -> None:
        self.checks: list[Check] = []

    @contextmanager
    def check(self, check_id: str, name: str) -> Iterator[None]:
        """The check passes if its block raises nothing."""
        try:
            yield
        except AuctionhouseError as error:
            self.checks.append(Check(check_id, name, "failed", str(error)))
        except ValidationError as error:
            place = ".".join(map(str, error.errors()[0]["loc"])) or "its JSON"
            self.checks.append(Check(check_id, name, "failed", f"the document is malformed at {place}"))
        else:
            self.checks.append(Check(check_id, name, "passed"))

    def skip(self, check_id: str, name: str, reason: str) -> None:
        self.checks.append(Check(check_id, name, "not checked", reason))


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Tampered(otherwise)
