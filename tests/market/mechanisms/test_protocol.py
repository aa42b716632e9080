from typing import get_args

from auctionhouse.market.mechanisms import MECHANISMS
from auctionhouse.market.terms import MechanismName
from auctionhouse.web.plumbing.rendering import templates


def test_every_mechanism_is_a_choice_in_the_terms_and_has_its_page_texts():
    assert tuple(MECHANISMS) == get_args(MechanismName)
    for name in MECHANISMS:
        assert {"decision", "advice"} <= set(dir(templates.get_template(f"mechanisms/{name}.html").module))
