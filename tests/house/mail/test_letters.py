"""Names stay text in headers, bodies and calendar entries."""

from datetime import UTC, datetime
from email import message_from_bytes, policy
from email.headerregistry import Address

from hypothesis import example, given
from hypothesis import strategies as st

from auctionhouse.formats.names import clean_name
from auctionhouse.house.mail.letters import Deadline, Letter, compose
from tests.support.mail import event_of, text_of

NOW = datetime(2027, 3, 1, tzinfo=UTC)
PIECES = [*' ,;:"<>\\Nn_äŁ漢🙂', "=?", "?=", "utf-8?q?", "=0D=0A", "%2C", "END:VEVENT", "x" * 30]


@given(st.lists(st.sampled_from(PIECES), max_size=40).map(lambda pieces: f"a{''.join(pieces)[:190]}z"))
@example("=?utf-8?q?x=0D=0ABcc:_rival@firm.example?=")
@example("IT\\Networks; Zürich, 2027")
@example("w" * 200)
def test_a_name_comes_back_as_it_is(name):
    assert clean_name(name) == name
    deadline = Deadline(round_id="r", title=name, time=NOW, sequence=0)
    letter = Letter(subject=f"Reminder: {name}", paragraphs=[name], path="/", deadline=deadline)
    sent = compose(
        letter,
        message_id="m",
        written_at=NOW,
        sender=Address("", "auctions", "firm.example"),
        to="life@firm.example",
        base_url="http://127.0.0.1",
    )
    data = sent.as_bytes()
    assert data.isascii()
    assert b"\n" not in data.replace(b"\r\n", b"")
    read = message_from_bytes(data, policy=policy.default)
    assert read.keys() == sent.keys()
    assert read["Subject"] == f"Reminder: {name}"
    assert text_of(read).splitlines()[0] == name
    assert event_of(read)["summary"] == name
