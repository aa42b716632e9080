"""Values planted in bids and quotas, to look for wherever they must not be."""

import base64
import binascii
import re

# Capacity is ample, so nobody pays and no payment equals a rival's bid.
TERMS = {
    "resources": [{"name": "dev", "capacity": 1000}, {"name": "test", "capacity": 1000}],
    "quotas": {"motor": {"dev": "911.1357"}, "life": {"dev": "922.2468"}},
}
QUOTAS = {"motor": "911.1357", "life": "922.2468"}
_PLANTED = {"motor": ("zebra", "73519046", "64820173"), "life": ("quokka", "58203917", "39174628")}
SHEETS = {
    bidder: [
        {
            "job": f"{word}-job",
            "option": f"{word}-option",
            "bid": f"{bid}.11",
            "cost": cost,
            "demand": {"dev": 3},
        },
        {"job": f"{word}-loser", "bid": bid, "cost": cost, "demand": {"test": 2000}},
    ]
    for bidder, (word, bid, cost) in _PLANTED.items()
}
WELFARE = "131722963"


def of(*bidders):
    return [marker for bidder in bidders for marker in _PLANTED[bidder]]


def found_in(data, markers):
    """Also looks inside base64 and hexadecimal text."""
    readings = [data]
    for run in re.findall(rb"[A-Za-z0-9+/]{24,}", data):
        readings.append(base64.b64decode(run[: len(run) // 4 * 4]))
    for run in re.findall(rb"(?:[0-9a-f]{2}){12,}", data):
        readings.append(binascii.unhexlify(run))
    # Hashes are left out: in enough of them, eight digits turn up by chance.
    text = re.sub(rb"(?<![0-9a-z_])[0-9a-f]{24,}", b"", b"\n".join(readings))
    return [marker for marker in markers if marker.encode() in text]
