"""Describes request bodies for the OpenAPI document. `formats` reads them, so no number passes a float."""

from typing import Any, get_args

from auctionhouse.market import limits
from auctionhouse.market.terms import Audit, Disclosure, Mechanism


def _number(description: str) -> dict[str, Any]:
    kinds = [{"type": "string", "pattern": r"^[0-9]+(\.[0-9]+)?$"}, {"type": "number", "minimum": 0}]
    return {"anyOf": kinds, "description": description}


def _object(properties: dict[str, Any], *required: str) -> dict[str, Any]:
    return {
        "type": "object",
        "properties": properties,
        "required": list(required),
        "additionalProperties": False,
    }


def _list(items: dict[str, Any], least: int, most: int) -> dict[str, Any]:
    return {"type": "array", "items": items, "minItems": least, "maxItems": most}


def _map(values: dict[str, Any], description: str) -> dict[str, Any]:
    return {"type": "object", "additionalProperties": values, "description": description}


def _choice(kind: Any, description: str) -> dict[str, Any]:
    return {
        "type": "string",
        "enum": list(get_args(kind)),
        "default": get_args(kind)[0],
        "description": description,
    }


def _time(description: str) -> dict[str, Any]:
    return {
        "type": ["string", "null"],
        "format": "date-time",
        "description": f"{description} It needs a zone.",
    }


_NAME = {"type": "string", "minLength": 1, "maxLength": limits.MAX_NAME_LENGTH}
_TEXT = {"type": "string", "maxLength": limits.MAX_NAME_LENGTH}
_QUANTITY = _number("A quantity with at most 4 decimal places, up to 10^9.")
_RESOURCE = {
    "name": _NAME,
    "capacity": _QUANTITY,
    "unit": _TEXT,
    "reserve_price": _number("The least that one unit costs."),
}
_TERMS = {
    "name": _TEXT,
    "currency": _NAME | {"default": "EUR"},
    "decimals": {"type": "integer", "minimum": 0, "maximum": limits.MAX_DECIMALS, "default": 2},
    "mechanism": _choice(
        Mechanism, "`core` is not strategy-proof. `priority` needs costs and has no payments."
    ),
    "resources": _list(_object(_RESOURCE, "name", "capacity"), 1, limits.MAX_RESOURCES),
    "bidders": _list(_NAME, 0, limits.MAX_BIDDERS) | {"description": "The invited profit centers."},
    "quotas": _map(_map(_QUANTITY, "By resource."), "The most that a profit center may get."),
    "opens_at": _time("When the round opens by itself."),
    "closes_at": _time("When the round closes by itself."),
    "time_limit": _number("Seconds for the whole clearing; 3600 unless given."),
    "max_gap": _number("With 0, the default, only proven optima are published."),
    "disclosure": _choice(Disclosure, "With `charges`, headquarters sees the payments."),
    "audit": _choice(Audit, "With `evidence`, auditors may open the bids after settlement."),
}
_ROW = {
    "job": _NAME,
    "option": {"type": ["string", "null"], "description": "Of a job's options, at most one is accepted."},
    "bid": _number("The job's net profit. Or give revenue and cost."),
    "revenue": _number("With cost, in place of bid."),
    "cost": _number("The priority rule needs it."),
    "demand": _map(_QUANTITY, "By resource. One that is left out is zero."),
}
SCHEMAS = {
    "Terms": _object(_TERMS, "resources"),
    "TermsChange": _object(_TERMS),
    "BidSheet": _object({"jobs": _list(_object(_ROW, "job", "demand"), 1, limits.MAX_ROWS)}, "jobs"),
    "MoreTime": _object({"seconds": _number("Counted from when a worker takes the round up.")}, "seconds"),
}
EXAMPLES: dict[str, Any] = {
    "Terms": {
        "name": "IT services 2027",
        "resources": [{"name": "dev", "capacity": 120, "unit": "days"}, {"name": "test", "capacity": "40.5"}],
        "bidders": ["motor", "life"],
    },
    "TermsChange": {"bidders": ["motor", "life", "health"]},
    "BidSheet": {
        "jobs": [
            {"job": "claims app", "bid": "48000.00", "demand": {"dev": 60, "test": 15}},
            {"job": "telematics", "option": "full", "bid": "36500.50", "demand": {"dev": 45}},
            {"job": "telematics", "option": "pilot", "revenue": 30000, "cost": 11000, "demand": {"dev": 20}},
        ]
    },
    "MoreTime": {"seconds": 7200},
}
_FILE = {"schema": {"type": "string", "format": "binary"}}
SPREADSHEETS = {
    "text/csv": {"schema": {"type": "string"}, "example": "job,bid,dev,test\nclaims app,48000.00,60,15\n"},
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet": _FILE,
    "application/octet-stream": _FILE,
}


def body(name: str, others: dict[str, Any] | None = None) -> dict[str, Any]:
    as_json = {"schema": {"$ref": f"#/components/schemas/{name}"}, "example": EXAMPLES[name]}
    return {"requestBody": {"required": True, "content": {"application/json": as_json, **(others or {})}}}
