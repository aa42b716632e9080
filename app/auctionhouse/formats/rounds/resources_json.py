"""The periods and resources of a round's terms, as JSON."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from auctionhouse.formats.faults import Faults, quoted
from auctionhouse.formats.names import FIXED_COLUMNS, clean_name, column_key, optional_name
from auctionhouse.formats.numbers import read_money, read_quantity
from auctionhouse.market.amounts import (
    QUANTITY_SCALE,
    Quantities,
    each_period,
    money_text,
    quantities_text,
    quantity_text,
)
from auctionhouse.market.limits import MAX_CAPACITIES, MAX_PERIODS, MAX_RESOURCES
from auctionhouse.market.terms import Extra, Resource, Terms

_RESOURCE_FIELDS = ("name", "capacity", "unit", "reserve_price", "extra")
_EXTRA_FIELDS = ("quantity", "step", "price")


def gather_periods(given: object, faults: Faults, *, service: bool) -> tuple[str, ...] | None:
    """None when they cannot be told apart, so that nothing can be checked against them."""
    if given is None:
        return ()
    if not isinstance(given, list | tuple):
        faults.add('A list of names like ["Q1", "Q2"] is needed here.', "periods")
        return None
    if len(given) > MAX_PERIODS:
        faults.add(f"A round may have at most {MAX_PERIODS} periods, not {len(given):,}.", "periods")
        return None
    names: dict[str, str] = {}
    for index, entry in enumerate(given):
        name = faults.read(clean_name, entry, f"periods[{index}]")
        if name is None:
            continue
        key = column_key(name) if service else name
        if key in names:
            faults.add(_confusable(name, f"the period {quoted(names[key])}"), f"periods[{index}]")
        names.setdefault(key, name)
    return tuple(names.values()) if len(names) == len(given) else None


def gather_resources(
    given: object, periods: int | None, decimals: int, faults: Faults, *, service: bool
) -> tuple[tuple[Resource, ...], bool]:
    """The resources, and whether the name of every one could be read. `periods` is their count, if known."""
    if not isinstance(given, list | tuple) or not given:
        faults.add("A list with at least one resource is needed here.", "resources")
        return (), False
    if len(given) > MAX_RESOURCES:
        faults.add(f"A round may have at most {MAX_RESOURCES} resources, not {len(given):,}.", "resources")
        return (), False
    resources = []
    taken = {column: f"the column {quoted(column)} of every bid sheet" for column in FIXED_COLUMNS if service}
    for index, entry in enumerate(given):
        resource = _resource(entry, f"resources[{index}]", periods, decimals, faults)
        if resource is None:
            continue
        key = column_key(resource.name) if service else resource.name
        if key in taken:
            faults.add(_confusable(resource.name, taken[key]), f"resources[{index}].name")
        taken.setdefault(key, f"the resource {quoted(resource.name)}")
        resources.append(resource)
    if (count := sum(len(each_period(resource.capacity)) for resource in resources)) > MAX_CAPACITIES:
        faults.add(
            f"A round may have at most {MAX_CAPACITIES:,} capacities, counting each period, not {count:,}.",
            "resources",
        )
    return tuple(resources), len(resources) == len(given)


def write_resource(resource: Resource, terms: Terms) -> dict[str, Any]:
    document: dict[str, Any] = {
        "name": resource.name,
        "capacity": quantities_text(resource.capacity),
        "unit": resource.unit,
        "reserve_price": money_text(resource.reserve_price, terms.decimals),
    }
    if extra := resource.extra:
        document["extra"] = {
            "quantity": quantity_text(extra.quantity),
            "step": quantity_text(extra.step),
            "price": money_text(extra.price, terms.decimals),
        }
    return document


def _confusable(name: str, other: str) -> str:
    return f"{quoted(name)} could not be told apart from {other}. Choose another name."


def _resource(
    entry: object, place: str, periods: int | None, decimals: int, faults: Faults
) -> Resource | None:
    if not isinstance(entry, Mapping):
        faults.add("A resource must be an object with a name and a capacity.", place)
        return None
    faults.refuse_unknown(entry, _RESOURCE_FIELDS, f"{place}.")
    name = faults.read(clean_name, entry.get("name"), f"{place}.name")
    capacity = _capacity(entry.get("capacity"), f"{place}.capacity", periods, faults)
    unit = faults.read(optional_name, entry.get("unit"), f"{place}.unit")
    price = None
    if entry.get("reserve_price") is not None:
        price = faults.read(
            partial(read_money, decimals=decimals), entry["reserve_price"], f"{place}.reserve_price"
        )
    extra = _extra(entry.get("extra"), f"{place}.extra", decimals, faults)
    return None if name is None else Resource(name, capacity, unit or "", price or 0, extra)


def _capacity(given: object, place: str, periods: int | None, faults: Faults) -> Quantities:
    if not isinstance(given, list | tuple):
        return faults.read(read_quantity, given, place) or 0
    if periods == 0:
        faults.add("A list of capacities needs periods. Name the round's periods, or give one number.", place)
    elif periods is not None and len(given) != periods:
        faults.add(
            f"The round has {periods} period{'s' * (periods > 1)}, and this list has {len(given):,}."
            " Give one capacity for each period, or one number for the whole round.",
            place,
        )
    return tuple(
        faults.read(read_quantity, value, f"{place}[{index}]") or 0
        for index, value in enumerate(given[:MAX_PERIODS])
    )


def _extra(given: object, place: str, decimals: int, faults: Faults) -> Extra | None:
    if given is None:
        return None
    if not isinstance(given, Mapping):
        faults.add('An object like {"quantity": 40, "step": 10, "price": 900} is needed here.', place)
        return None
    faults.refuse_unknown(given, _EXTRA_FIELDS, f"{place}.")
    quantity = faults.read(read_quantity, given.get("quantity"), f"{place}.quantity")
    price = faults.read(partial(read_money, decimals=decimals), given.get("price"), f"{place}.price")
    step: int | None = QUANTITY_SCALE
    if given.get("step") is not None:
        step = faults.read(read_quantity, given["step"], f"{place}.step")
    if step == 0:
        faults.add("The step must be more than 0.", f"{place}.step")
    elif step and quantity and quantity % step:
        faults.add(
            f"Extra capacity is hired in whole steps, so this must be a multiple of {quantity_text(step)}.",
            f"{place}.quantity",
        )
    return None if quantity is None or price is None or not step else Extra(quantity, price, step)
