"""A planned round whose result is worked out by hand.

Motor's base runs in spring and its tariff after that, for a surplus of 18,100 above floors of 400. Life's
full portal needs 2 days hired, for 600, so Z is 23,500. Without motor, life runs its portal and its
migration with 4 days hired, for 19,800. So motor pays 14,800, life 600, and the migration is 3,700 short.
"""

TERMS = {
    "name": "Plan 2027",
    "decimals": 0,
    "periods": ["Spring", "Summer", "Autumn"],
    "resources": [
        {
            "name": "dev",
            "unit": "days",
            "capacity": [8, 8, 8],
            "extra": {"quantity": 4, "step": 2, "price": 300},
        },
        {"name": "test", "unit": "days", "capacity": [5, 5, 5], "reserve_price": 100},
        {"name": "licence", "capacity": 3},
    ],
    "bidders": ["motor", "life", "outsider"],
    "feedback": "near_misses",
    "audit": "evidence",
}
_IN_SUMMER = {"earliest": "Summer", "due": "Summer"}
SHEETS = {
    "motor": [
        {"job": "tariff", "bid": 20000, "demand": {"dev": 7, "test": 2}, "duration": 2, "delay_cost": 1000}
        | {"after": ["base"], "reference": "007"},
        {"job": "base", "bid": -500, "demand": {"dev": 6}},
        {"job": "cheap", "bid": 150, "demand": {"test": 2}, "reference": "=M3"},
        {"job": "giant", "bid": 9000, "demand": {"dev": 13}},
        {"job": "sequel", "bid": 800, "demand": {"test": 1}, "requires": ["giant"]},
    ],
    "life": [
        {"job": "portal", "option": "full", "bid": 6000, "demand": {"dev": 3, "licence": 1}} | _IN_SUMMER,
        {"job": "portal", "option": "lean", "bid": 1000, "demand": {"dev": 1}} | _IN_SUMMER,
        {"job": "migration", "bid": 15000, "demand": {"dev": 8}, "duration": 2, "earliest": "Summer"},
    ],
}
