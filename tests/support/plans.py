"""Small rounds that use what version 2 of the signed formats adds."""

import time

PLANNED_TERMS = {
    "decimals": 0,
    "periods": ["Q1", "Q2", "Q3"],
    "resources": [
        {"name": "dev", "capacity": [12, 12, 3], "extra": {"quantity": 6, "step": 3, "price": 200}},
        {"name": "test", "capacity": [4, 4, 4], "unit": "days", "reserve_price": 15},
        {"name": "budget", "capacity": "9.5"},
    ],
    "quotas": {"life": {"test": 3}},
    "bidders": ["motor", "life", "outsider"],
    "feedback": "near_misses",
}
PLANNED_SHEETS = {
    "motor": [
        {"job": "platform", "bid": -800, "demand": {"dev": 7, "budget": 2}, "reference": "P-4711"},
        {"job": "tariff", "bid": 15000, "demand": {"dev": 9, "test": 1}, "after": ["platform"]},
    ],
    "life": [
        {"job": "portal", "bid": 7000, "demand": {"dev": 4, "test": "2.5"}, "duration": 2, "delay_cost": 300},
        {"job": "survey", "bid": 900, "demand": {"dev": 8}, "earliest": "Q2"},
    ],
    "outsider": [
        {"job": "archive", "bid": 5000, "demand": {"dev": 6, "budget": 7}, "due": "Q2", "delay_cost": 100}
    ],
}
# For terms with nothing new in them.
LINKED_SHEETS = {
    "motor": [
        {"job": "platform", "bid": -5, "demand": {"dev": 1}},
        {"job": "tariff", "bid": 40, "demand": {"test": 1}, "requires": ["platform"]},
    ],
    "life": [{"job": "portal", "bid": 22, "demand": {"dev": 1}}],
}

RIVALS_QUOTAS = ("7.0301", "8.0402")
AMENDABLE = {
    "notice": "0.02",
    "closes_at": "2998-01-01T00:00:00Z",
    "quotas": {"life": {"dev": RIVALS_QUOTAS[0]}},
}


def amend(firm, round_id):
    """Postpones the deadline, then changes a capacity and life's quota, invites one more, and waits."""
    firm.steer(round_id, "amend", json={"closes_at": "2999-01-01T00:00:00Z", "reason": "Holidays"})
    changes = {
        "resources": [{"name": "dev", "capacity": 2, "unit": "teams"}, {"name": "test", "capacity": 1}],
        "quotas": {"life": {"dev": RIVALS_QUOTAS[1]}},
        "bidders": ["motor", "life", "outsider"],
    }
    firm.steer(round_id, "amend", json=changes | {"reason": "There are two teams"})
    time.sleep(float(AMENDABLE["notice"]))
    return round_id
