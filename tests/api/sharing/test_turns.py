import asyncio

import pytest

from auctionhouse.api.sharing.turns import Turns
from auctionhouse.errors import Throttled


def served(turns, arrivals):
    """The order in which the parties get their turns, and the most that had one at the same time."""
    order, inside, most = [], [], 0

    async def visit(party):
        nonlocal most
        async with turns.turn(party, 60):
            order.append(party)
            inside.append(party)
            most = max(most, len(inside))
            for _ in range(5):
                await asyncio.sleep(0)
            inside.remove(party)

    async def everyone():
        await asyncio.gather(*map(visit, arrivals))

    asyncio.run(everyone())
    return "".join(order), most


def test_a_late_party_is_served_before_the_rest_of_a_long_line():
    assert served(Turns(each=1, in_all=1, refusal=""), "aaaabbc") == ("abcabaa", 1)


def test_a_party_waits_for_its_own_requests_even_where_there_is_room():
    assert served(Turns(each=1, refusal=""), "aaab") == ("abaa", 2)
    assert served(Turns(each=2, in_all=3, refusal=""), "aaabb")[1] == 3


def test_one_that_gives_up_or_is_cancelled_leaves_no_trace():
    turns = Turns(each=1, in_all=1, refusal="Busy.")

    async def wait(party, patience):
        async with turns.turn(party, patience):
            return party

    async def story():
        async with turns.turn("a", 0):
            with pytest.raises(Throttled, match="Busy"):
                await wait("b", 0.01)
            early, just_called = (asyncio.create_task(wait(party, 60)) for party in "bc")
            await asyncio.sleep(0)
            early.cancel()
            await asyncio.wait([early])
        just_called.cancel()
        await asyncio.wait([just_called])
        return [await wait(party, 0) for party in "abc"]

    assert asyncio.run(story()) == ["a", "b", "c"]
