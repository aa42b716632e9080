"""Runs the command's verifier and the HTML file on the same files."""

from auctionhouse.trust.verifier.verify import verify

_READ_CHECKS = """items => items.map(
    item => [item.firstChild.textContent, item.dataset.result, item.children[1]?.textContent ?? ""])"""


def drop(page, files, *, afresh=True):
    """Gives the page's verdict, and its checks as name, result and detail."""
    if afresh:
        page.evaluate("document.getElementById('reset').click()")
    chosen = [{"name": name, "mimeType": "application/octet-stream", "buffer": files[name]} for name in files]
    page.set_input_files("#picker", chosen)
    page.evaluate("queue")
    checks = page.eval_on_selector_all("[data-result]", _READ_CHECKS)
    return page.get_attribute("#verdict", "data-state"), [tuple(check) for check in checks]


def by_command(files):
    receipts = [files["receipt"]] if "receipt" in files else []
    for kind, further in (("report", ("evidence", "log", "checkpoint")), ("statement", ("sheet",))):
        if kind in files:
            given = {name: files.get(name) for name in further}
            for check in verify(files[kind], files["key"], receipts=receipts, **given).checks:
                yield check.name.replace("The document", f"The {kind}"), check.result, check.detail


def agreed_failures(page, files):
    """What the command and the page say of their failures, once they agree on every check that both made."""
    verdict, in_browser = drop(page, files)
    both = list(by_command(files)), in_browser
    made = [{name for name, result, _ in checks if result != "not checked"} for checks in both]
    failed = [{name for name, result, _ in checks if result == "failed"} for checks in both]
    shared = made[0] & made[1]
    assert shared and failed[0] & shared == failed[1] & shared, both
    assert verdict == ("fails" if failed[1] else "holds")
    if not failed[0] | failed[1]:
        # The page makes all the command's checks, but for those that need the service's own code.
        assert made[0] - made[1] <= ONLY_BY_COMMAND
    return tuple(" | ".join(detail for _, result, detail in checks if result == "failed") for checks in both)


ONLY_BY_COMMAND = {
    "Its terms are valid",
    "The round clears again with the auto solver",
    "The allocation is the one that the rules give, ties included",
    "The grants, usage and demand follow from the sheets",
    "Every payment is the one that the rules give",
}
