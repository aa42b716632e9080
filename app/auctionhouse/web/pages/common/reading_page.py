"""The page that shows a file's table and asks how to read it. Bids and capacities share it.

It interrupts another form, holds that form's fields, and posts them back with the answers.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from starlette.responses import Response

from auctionhouse.errors import Fault
from auctionhouse.formats.sheets.answers import LEAVE_OUT, Overview, ShownColumn
from auctionhouse.web.pages.common.uploads import Upload, effort_of
from auctionhouse.web.plumbing.forms import whole_number
from auctionhouse.web.plumbing.visit import Visit

_SPENT_FIELDS = ("csrf", "action", "commit", "pasted", "block", "upload", "effort", "username", "password")
_OWN_PREFIX = "read:"
# A list of every resource for every column would make the page of a very wide sheet huge.
_MOST_FULL_LISTS = 60
# The list of choices beside the column says all that the rest of this question would.
_UNKNOWN_HEADING = "The round has no such resource or column."


@dataclass(frozen=True, repr=False)
class Asking:
    upload: Upload
    overview: Overview
    refusals: Sequence[Fault] = ()  # of the answers that were just given


def answered(visit: Visit) -> tuple[Upload, bool]:
    """The carried upload with the form's answers, and whether its table is to be shown in any case."""
    upload, form = Upload.unpacked(visit), visit.form
    if form["action"] == "ask":
        return upload, True
    answers = replace(
        upload.answers,
        worksheet=form["read:worksheet"] or None,
        heading_row=whole_number(form["read:heading_row"]),
        effort=effort_of(form, upload.answers.effort),
    )
    # What was said of the columns and rows of one table does not hold for another.
    if form["read:worksheet"] != form["read:shown_worksheet"]:
        return Upload(upload.data, replace(answers, heading_row=None, columns={}, rows={})), True
    if form["read:heading_row"] != form["read:shown_heading_row"]:
        return Upload(upload.data, replace(answers, columns={}, rows={})), True
    columns, rows = {}, dict(answers.rows)
    for name, value in form.fields:
        kind, _, number = name.rpartition(":")
        if kind == "read:column" and value:
            columns[whole_number(number)] = value
        elif kind == "read:row" and value:
            rows[whole_number(number)] = value != LEAVE_OUT
    return Upload(upload.data, replace(answers, columns=columns, rows=rows)), False


def has_open_questions(upload: Upload, overview: Overview) -> bool:
    """Once the columns are answered, what the table as a whole lacks can be typed in afterwards."""
    if upload.answers.columns:
        return replace(overview, questions=[]).has_questions
    return overview.has_questions


def show_table(visit: Visit, asking: Asking, **facts: Any) -> Response:
    held = [
        (name, value)
        for name, value in visit.form.fields
        if name not in _SPENT_FIELDS and not name.startswith(_OWN_PREFIX)
    ]
    doubtful_first = sorted(asking.overview.columns, key=lambda column: not column.question)
    return visit.show(
        "reading",
        422 if asking.refusals else 200,
        held=held,
        upload=asking.upload.packed(visit),
        needs_file=not asking.upload.can_be_carried,
        effort=asking.upload.answers.effort,
        overview=asking.overview,
        with_every_choice={column.position for column in doubtful_first[:_MOST_FULL_LISTS]},
        column_questions=_column_questions(asking.overview),
        refusals=asking.refusals,
        leave_out=LEAVE_OUT,
        **facts,
    )


def _column_questions(overview: Overview) -> dict[str, list[ShownColumn]]:
    """Each question once, with the columns that it is about."""
    questions: dict[str, list[ShownColumn]] = {}
    for column in overview.columns:
        if not column.question:
            continue
        if column.heading and not column.question.startswith(_UNKNOWN_HEADING):
            question = column.question
        elif column.use == LEAVE_OUT:
            question = "Not recognised. Choose a use below, or choose to leave it out."
        else:
            question = "Only guessed. Check the use below."
        questions.setdefault(question, []).append(column)
    return questions
