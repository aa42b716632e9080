"""What users see of a sample database. Its keys, tokens and password guard made-up bids and nothing else."""

PASSWORD = "a sample password"
_READS = [("hq", ""), ("hq", "/summary"), ("motor", "/bids/mine"), ("motor", "/result"), ("life", "/result")]


def views(firm, rounds):
    """Signed documents are verified elsewhere. Wording and running clocks may change."""
    seen = {}
    for name, round_id in rounds.items():
        for who, rest in _READS:
            response = firm.call(who, "GET", f"/v1/rounds/{round_id}{rest}")
            body = response.json() if response.is_success else {"status": response.status_code}
            skipped = ("statement", "stall_reason", "blockers", "progress", "seconds_used")
            seen[f"{who} reads {name}{rest}"] = {key: body[key] for key in body if key not in skipped}
    return seen


def narrowed(value, earlier):
    """`value` without the fields that were added since `earlier`."""
    if isinstance(value, dict) and isinstance(earlier, dict):
        return {key: narrowed(value[key], earlier[key]) for key in earlier if key in value}
    if isinstance(value, list) and isinstance(earlier, list) and len(value) == len(earlier):
        return list(map(narrowed, value, earlier))
    return value
