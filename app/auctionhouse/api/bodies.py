"""Describes request bodies for the OpenAPI document. `formats` reads them, so no number passes a float."""

from typing import Any, get_args

from auctionhouse.formats.names import MAX_REMARK_LENGTH
from auctionhouse.market import limits
from auctionhouse.market.terms import Audit, Disclosure, Feedback, MechanismName


def _number(description: str, *, signed: bool = False) -> dict[str, Any]:
    text = {"type": "string", "pattern": rf"^{'-?' * signed}[0-9]+(\.[0-9]+)?$"}
    return {
        "anyOf": [text, {"type": "number"} | ({} if signed else {"minimum": 0})],
        "description": description,
    }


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
_EXTRA = {
    "quantity": _number("The most that can be hired, in each period. A multiple of the step."),
    "step": _number("It is hired in whole steps; 1 unless given."),
    "price": _number("Of one unit."),
}
_RESOURCE = {
    "name": _NAME,
    "capacity": {
        "anyOf": [_QUANTITY, _list(_QUANTITY, 1, limits.MAX_PERIODS)],
        "description": "One pool for the whole round, or a list with a quantity for each period.",
    },
    "extra": _object(_EXTRA, "quantity", "price") | {"description": "Capacity that the auction may hire."},
    "unit": _TEXT,
    "reserve_price": _number("The least that one unit costs."),
}
_TERMS = {
    "name": _TEXT,
    "currency": _NAME | {"default": "EUR"},
    "decimals": {"type": "integer", "minimum": 0, "maximum": limits.MAX_DECIMALS, "default": 2},
    "mechanism": _choice(
        MechanismName, "`core` is not strategy-proof. `priority` needs costs and has no payments."
    ),
    "periods": _list(_NAME, 0, limits.MAX_PERIODS) | {"description": "Their names, in order."},
    "resources": _list(_object(_RESOURCE, "name", "capacity"), 1, limits.MAX_RESOURCES),
    "bidders": _list(_NAME, 0, limits.MAX_BIDDERS) | {"description": "The invited profit centers."},
    "quotas": _map(_map(_QUANTITY, "By resource."), "The most that a profit center may get."),
    "opens_at": _time("When the round opens by itself."),
    "closes_at": _time("When the round closes by itself."),
    "zone": {
        "type": ["string", "null"],
        "description": "For times in mail, such as Europe/Zurich. Default: the offset of `closes_at`.",
    },
    "time_limit": _number("Seconds for the whole clearing; 3600 unless given."),
    "max_gap": _number(
        "With 0, the default, only proven optima are published. With 1 the round always settles."
    ),
    "disclosure": _choice(Disclosure, "With `charges`, headquarters sees the payments."),
    "audit": _choice(Audit, "With `evidence`, auditors may open the bids after settlement."),
    "feedback": _choice(Feedback, "With `near_misses`, a bidder learns how close its lost jobs came."),
    "notice": _number("Seconds for which an amended round cannot close; 3600 unless given."),
}
_AMENDMENT = {
    name: _TERMS[name]
    for name in ("closes_at", "zone", "bidders", "time_limit", "max_gap", "quotas", "resources")
} | {"reason": _NAME | {"maxLength": MAX_REMARK_LENGTH, "description": "Every invited bidder reads it."}}
_LINKS = _list(_NAME, 0, limits.MAX_LINKS)
_ROW = {
    "job": _NAME,
    "option": {"type": ["string", "null"], "description": "Of a job's options, at most one is accepted."},
    "bid": _number("The job's net profit. Or give revenue and cost.", signed=True),
    "revenue": _number("With cost, in place of bid."),
    "cost": _number("The priority rule needs it."),
    "demand": _map(
        {"anyOf": [_QUANTITY, _list(_QUANTITY, 1, limits.MAX_PERIODS)]},
        "By resource. One that is left out is zero. A list has a quantity for each period that the job runs.",
    ),
    "duration": {"type": "integer", "minimum": 1, "description": "In periods. Demand counts in each."},
    "earliest": _NAME | {"description": "The first period in which it may run."},
    "due": _NAME | {"description": "The last period in which it may run."},
    "delay_cost": _number("Comes off the bid for each period that it starts after `earliest`."),
    "requires": _LINKS | {"description": "Jobs that must be accepted too. A linked job may bid below zero."},
    "after": _LINKS | {"description": "Jobs that must be accepted, and have ended before it starts."},
    "reference": _TEXT | {"description": "Such as a project number. It comes back in your own result."},
}
SCHEMAS = {
    "Terms": _object(_TERMS, "resources"),
    "TermsChange": _object(_TERMS),
    "Amendment": _object(_AMENDMENT, "reason"),
    "NewStart": _object(
        {"max_gap": _number("A fraction above 0: 0.03 for 3%, or 1 to always settle.")}, "max_gap"
    ),
    "BidSheet": _object({"jobs": _list(_object(_ROW, "job"), 1, limits.MAX_ROWS)}, "jobs"),
    "MoreTime": _object({"seconds": _number("Counted from when a worker takes the round up.")}, "seconds"),
}
EXAMPLES: dict[str, Any] = {
    "Terms": {
        "name": "IT services 2027",
        "resources": [{"name": "dev", "capacity": 120, "unit": "days"}, {"name": "test", "capacity": "40.5"}],
        "bidders": ["motor", "life"],
    },
    "TermsChange": {"bidders": ["motor", "life", "health"]},
    "Amendment": {"bidders": ["motor", "life", "health"], "reason": "Health was left out by mistake."},
    "NewStart": {"max_gap": "0.03"},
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
