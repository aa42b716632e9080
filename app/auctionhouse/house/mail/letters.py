"""What a message says, and how that is written as MIME. Users' text stays text in every part."""

from datetime import datetime
from email import policy
from email.header import Header
from email.headerregistry import Address
from email.message import EmailMessage
from typing import Literal
from urllib.parse import quote

from pydantic import BaseModel, ConfigDict

_POLICY = policy.SMTP.clone(cte_type="7bit", refold_source="none")


class Deadline(BaseModel):
    """A round's entry in a calendar. A higher `sequence` replaces the entry that the reader has."""

    round_id: str
    title: str
    time: datetime
    sequence: int
    is_cancelled: bool = False


class Letter(BaseModel):
    """It is stored in the outbox, so a change here needs a new version."""

    model_config = ConfigDict(hide_input_in_errors=True)

    version: Literal[1] = 1
    subject: str
    paragraphs: list[str]
    path: str  # of the page that it ends with; the service's address may change before it is sent
    deadline: Deadline | None = None


def compose(
    letter: Letter, *, message_id: str, written_at: datetime, sender: Address, to: str, base_url: str
) -> EmailMessage:
    link = base_url + letter.path
    message = EmailMessage(_POLICY)
    message["From"] = sender
    message["To"] = to
    message["Date"] = written_at
    message["Message-ID"] = f"<{message_id}@{sender.domain}>"
    message["Auto-Submitted"] = "auto-generated"
    _set_subject(message, letter.subject)
    message.set_content("\n\n".join([*letter.paragraphs, link]))
    if letter.deadline is not None:
        message.add_attachment(
            _calendar(letter.deadline, written_at, sender, link),
            maintype="text",
            subtype="calendar",
            filename="deadline.ics",
            params={"charset": "utf-8", "method": _method(letter.deadline)},
        )
    return message


def _set_subject(message: EmailMessage, subject: str) -> None:
    if subject.isascii() and "=?" not in subject:
        message["Subject"] = subject
    else:
        # `EmailMessage` would decode a name like "=?utf-8?q?=0A?=", and moves spaces between encoded words.
        message.set_raw("Subject", Header(subject, "utf-8", header_name="Subject").encode())


def _method(deadline: Deadline) -> str:
    return "CANCEL" if deadline.is_cancelled else "PUBLISH"


def _calendar(deadline: Deadline, written_at: datetime, organizer: Address, link: str) -> bytes:
    """An event that is published, and so has no attendees: RFC 5546, sections 3.2.1 and 3.2.5."""
    import icalendar  # slow to import, and only a worker needs it

    class Text(icalendar.vText):
        def to_ical(self) -> bytes:
            """The library's own escaping would break the line in a name like "IT\\Networks"."""
            return b"\\\\".join(icalendar.vText(part).to_ical() for part in self.split("\\"))

    event = icalendar.Event()
    event.add("uid", f"deadline-{deadline.round_id}@auctionhouse")
    event.add("sequence", deadline.sequence)
    event.add("dtstamp", written_at)
    event.add("dtstart", deadline.time)
    event.add("organizer", f"mailto:{quote(organizer.addr_spec, safe='@+')}")
    # Not every calendar removes a cancelled entry, or shows its status.
    event.add("summary", Text(f"Cancelled: {deadline.title}" if deadline.is_cancelled else deadline.title))
    event.add("description", link)
    event.add("url", link)
    event.add("status", "CANCELLED" if deadline.is_cancelled else "CONFIRMED")
    calendar = icalendar.Calendar()
    calendar.add("prodid", "-//Auctionhouse//Deadlines//EN")
    calendar.add("version", "2.0")
    calendar.add("method", _method(deadline))
    calendar.add_component(event)
    return bytes(calendar.to_ical())
