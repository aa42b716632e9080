"""Sheets that are small to send and costly to read or to clear."""

WEEKS = [f"W{number}" for number in range(1, 61)]
TEAMS = [f"team {number}" for number in range(16)]
WEEKLY_TERMS = {
    "periods": WEEKS,
    "resources": [{"name": team, "capacity": [100] * len(WEEKS)} for team in TEAMS],
}


def long_jobs(count, duration=56, **more):
    demand = dict.fromkeys(TEAMS, 1)
    return [
        {"job": f"job {n}", "bid": 1, "duration": duration, "demand": demand} | more for n in range(count)
    ]


def followers_of_one_job(count, options=208):
    small = {"bid": 1, "demand": {TEAMS[0]: 1}, "due": WEEKS[8]}
    platform = [{"job": "platform", "option": f"way {n}"} | small for n in range(options)]
    return platform + [{"job": f"job {n}", "after": ["platform"]} | small for n in range(count)]


def linked_jobs(count, resource="dev", links=50, name="job"):
    """Every row but the first few requires all of those."""
    first = [f"{name} {n}" for n in range(links)]
    rows = [{"job": job} for job in first]
    rows += [{"job": f"job {n}", "requires": first} for n in range(links, count)]
    return [row | {"bid": 1, "demand": {resource: 1}} for row in rows]
