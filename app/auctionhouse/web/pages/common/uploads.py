"""An uploaded sheet, and what its sender said about how to read it.

The service stores neither. They travel in one field of a form, so that the file can be read again.
"""

from base64 import b64decode, b64encode
from dataclasses import dataclass, replace
from typing import get_args

from itsdangerous import BadData

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.sheets.answers import Answers
from auctionhouse.formats.sheets.notation.written_numbers import MARK_NAMES, DecimalMark
from auctionhouse.market.bids import Effort
from auctionhouse.web.plumbing.forms import Form
from auctionhouse.web.plumbing.signed import serializer
from auctionhouse.web.plumbing.visit import Visit

# The form must have room for the rest of the work, too. A larger file is chosen again.
MOST_CARRIED_BYTES = 2 * 2**20


@dataclass(frozen=True, repr=False)
class Upload:
    data: bytes
    answers: Answers

    @property
    def can_be_carried(self) -> bool:
        return len(self.data) <= MOST_CARRIED_BYTES

    def with_effort(self, effort: Effort) -> "Upload":
        return replace(self, answers=replace(self.answers, effort=effort))

    def packed(self, visit: Visit) -> str:
        answers = self.answers
        # JSON would turn the numbers of columns and rows into text if they were keys.
        pairs = {"columns": list(answers.columns.items()), "rows": list(answers.rows.items())}
        file = b64encode(self.data).decode() if self.can_be_carried else None
        return serializer(visit.house, "draft").dumps({"file": file, "answers": vars(answers) | pairs})

    @classmethod
    def unpacked(cls, visit: Visit) -> "Upload":
        try:
            packed = serializer(visit.house, "draft").loads(visit.form["upload"])
            file, answers = packed["file"], packed["answers"]
        except (BadData, KeyError):
            raise InvalidInput("The form is damaged. Choose the file again.") from None
        data = visit.form.file if file is None else b64decode(file)
        if data is None:
            raise InvalidInput("The file is too large for the page to hold. Choose it again.")
        numbered = {"columns": dict(answers["columns"]), "rows": dict(answers["rows"])}
        return cls(data, Answers(**answers | numbered))


def decimal_mark(text: str) -> DecimalMark | None:
    return next((mark for mark in MARK_NAMES if mark == text), None)


def effort_of(form: Form, otherwise: Effort) -> Effort:
    efforts: tuple[Effort, ...] = get_args(Effort)
    return next((effort for effort in efforts if effort == form["effort"]), otherwise)
