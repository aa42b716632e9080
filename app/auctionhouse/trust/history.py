"""Reads a round's log entries in order, to learn which sheets count."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime

from auctionhouse.errors import Tampered
from auctionhouse.trust.documents import SHEET_EVENTS, Entry

_NEXT_STATE = {
    ("draft", "terms_frozen"): "open",
    ("open", "terms_frozen"): "open",  # an amendment
    **{("open", event): "open" for event in SHEET_EVENTS},
    ("open", "round_closed"): "clearing",
    ("clearing", "round_stalled"): "stalled",
    ("stalled", "time_extended"): "clearing",
    ("clearing", "round_settled"): "settled",
}


@dataclass
class History:
    state: str = "draft"
    milestones: dict[str, Entry] = field(default_factory=dict)  # by event
    last_of: dict[str, tuple[int, Entry]] = field(default_factory=dict)  # by bidder, with the log position
    freezes: list[Entry] = field(default_factory=list)  # the opening, then each amendment
    sheet_entries: list[tuple[int, Entry]] = field(default_factory=list)  # after how many amendments

    def commitment_of(self, bidder: str) -> str | None:
        return self.last_of[bidder][1].commitment if bidder in self.last_of else None


def replay(round_id: str, entries: Iterable[tuple[int, Entry]], closes_at: datetime | None) -> History:
    """Follow the round up to its settlement. Raises Tampered at an entry that cannot be there."""
    history = History()
    previous = -1
    for position, entry in entries:
        if entry.round != round_id or position <= previous:
            raise Tampered(f"log entry {position} is out of order, or belongs to another round")
        previous = position
        if entry.event in SHEET_EVENTS:
            late = closes_at is not None and entry.time >= closes_at
            if late or "round_closed" in history.milestones:
                raise Tampered(f"a sheet of {entry.bidder} was added or changed after the close")
            history.last_of[entry.bidder or ""] = (position, entry)
            history.sheet_entries.append((len(history.freezes) - 1, entry))
        else:
            history.milestones.setdefault(entry.event, entry)
        if (history.state, entry.event) not in _NEXT_STATE:
            raise Tampered(f"log entry {position} says {entry.event} while the round was {history.state}")
        history.state = _NEXT_STATE[history.state, entry.event]
        if entry.event == "terms_frozen":
            history.freezes.append(entry)
        is_numbered = entry.event == "terms_frozen" or (entry.event == "round_closed" and entry.amendment)
        if is_numbered and (entry.amendment or 0) != len(history.freezes) - 1:
            raise Tampered(f"an amendment is left out before log entry {position}, or is there twice")
    return history
