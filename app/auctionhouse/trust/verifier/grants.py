"""Checks a report's grants, usage and hiring against its terms. That needs no bid."""

from fractions import Fraction

from auctionhouse.market.amounts import QUANTITY_SCALE, each_period, money_text, quantity_text
from auctionhouse.market.terms import Resource, Terms
from auctionhouse.trust import figures
from auctionhouse.trust.documents import Amounts, Report, Usage
from auctionhouse.trust.verifier.checklist import require


def require_feasible(report: Report, terms: Terms) -> None:
    names = [resource.name for resource in terms.resources]
    require(
        [usage.resource for usage in report.usage] == names, "the usage does not list the terms' resources"
    )
    grants = []
    for line in report.bidders:
        require(
            set(line.granted) == set(names), f"the grant of {line.bidder} does not list the terms' resources"
        )
        grant = {each.name: _scaled(line.granted[each.name], each) for each in terms.resources}
        has_grant = any(map(any, grant.values()))
        plain = money_text(int(Fraction(line.payment) * 10**terms.decimals), terms.decimals)
        require(line.payment == plain, f"the payment of {line.bidder} is not written as the format says")
        require(not has_grant or line.commitment, f"{line.bidder} gets resources without a sheet")
        pays = has_grant and terms.mechanism != "priority"
        require(pays or not Fraction(line.payment), f"{line.bidder} has a payment, but should pay nothing")
        for name, quota in terms.quotas.get(line.bidder, {}).items():
            require(max(grant[name]) <= quota, f"{line.bidder} gets more {name} than its quota")
        grants.append(grant)
    cost = 0
    for resource, usage in zip(terms.resources, report.usage, strict=True):
        used = [sum(period) for period in zip(*(grant[resource.name] for grant in grants), strict=True)]
        cost += _checked_hiring_cost(resource, usage, used)
    is_due = report.hiring_cost == figures.hiring_cost_text(cost, terms)
    require(is_due, "the hiring cost is not that of what is hired")


def _checked_hiring_cost(resource: Resource, usage: Usage, used: list[int]) -> int:
    name, extra, capacities = resource.name, resource.extra, list(each_period(resource.capacity))
    fits = all(use <= most for use, most in zip(used, resource.ceilings, strict=False))
    require(fits, f"more {name} is granted than its capacity")
    is_true = _scaled(usage.used, resource) == used and _scaled(usage.capacity, resource) == capacities
    require(is_true, f"the usage of {name} does not match the grants and the terms")
    if extra is None:
        require(usage.hired is None, f"{name} is hired, though the terms offer none")
        return 0
    needed = [extra.covering(use - capacity) for use, capacity in zip(used, capacities, strict=True)]
    is_needed = usage.hired is not None and _scaled(usage.hired, resource) == needed
    require(is_needed, f"the hired {name} is not the fewest steps that cover the grants")
    return extra.cost(tuple(needed))


def _scaled(amounts: Amounts, resource: Resource) -> list[int]:
    texts = amounts if isinstance(amounts, list) else [amounts]
    has_shape = isinstance(amounts, list) == resource.per_period and len(texts) == len(resource.ceilings)
    require(has_shape, f"a quantity of {resource.name} does not follow the terms' periods")
    scaled = [int(Fraction(text) * QUANTITY_SCALE) for text in texts]
    is_plain = list(map(quantity_text, scaled)) == texts
    require(is_plain, f"a quantity of {resource.name} is not written as the format says")
    return scaled
