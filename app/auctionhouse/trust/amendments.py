"""What an amendment may change. The service and the verifier both judge by it, on the terms as written."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

Written = Mapping[str, Any]

_FREE_TERMS = {"time_limit", "max_gap", "quotas"}
_FREE_IN_A_RESOURCE = {"capacity", "reserve_price", "extra"}


def forbidden_changes(before: Written, after: Written) -> list[str]:
    """The places where `after` differs as no amendment may."""
    places = []
    for name in _differing(before, after):
        if name == "resources":
            places += _forbidden_in_resources(before[name], after[name])
        elif not _is_allowed(name, before.get(name), after.get(name)):
            places.append(name)
    return places


def needs_notice(before: Written, after: Written) -> bool:
    """Whether bidders must get time to react. A later deadline alone gives them nothing to react to."""
    return any(name != "closes_at" for name in _differing(before, after))


def _differing(before: Written, after: Written) -> list[str]:
    return [name for name in {**before, **after} if before.get(name) != after.get(name)]


def _is_allowed(name: str, old: Any, new: Any) -> bool:
    if name == "closes_at":  # with no deadline, the round is open for longest
        return new is None or (old is not None and datetime.fromisoformat(new) >= datetime.fromisoformat(old))
    if name == "bidders":
        return set(old or ()) <= set(new or ())
    return name in _FREE_TERMS


def _forbidden_in_resources(before: list[Written], after: list[Written]) -> list[str]:
    if len(before) != len(after):
        return ["resources"]
    places = []
    for index, (old, new) in enumerate(zip(before, after, strict=True)):
        frozen = [name for name in _differing(old, new) if name not in _FREE_IN_A_RESOURCE]
        if isinstance(old["capacity"], list) != isinstance(new["capacity"], list):
            frozen.append("capacity")
        places += [f"resources[{index}].{name}" for name in frozen]
    return places
