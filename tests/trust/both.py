"""Runs the command's verifier and the HTML file on the same files."""

from auctionhouse.trust.verifier.checklist import Check
from auctionhouse.trust.verifier.verify import verify

_READ_CHECKS = """items => items.map(
    item => [item.dataset.id, item.firstChild.textContent, item.dataset.result,
        item.children[1]?.textContent ?? ""])"""


def drop(page, files, *, afresh=True):
    """Gives the page's verdict, and its checks."""
    if afresh:
        page.evaluate("document.getElementById('reset').click()")
    chosen = [{"name": name, "mimeType": "application/octet-stream", "buffer": files[name]} for name in files]
    page.set_input_files("#picker", chosen)
    page.evaluate("queue")
    checks = page.eval_on_selector_all("[data-result]", _READ_CHECKS)
    return page.get_attribute("#verdict", "data-state"), [Check(*check) for check in checks]


def by_command(files):
    receipts = [files["receipt"]] if "receipt" in files else []
    for kind, further in (("report", ("evidence", "log", "checkpoint")), ("statement", ("sheet",))):
        if kind in files:
            given = {name: files.get(name) for name in further}
            yield from verify(files[kind], files["key"], receipts=receipts, **given).checks
    if not files.keys() & {"report", "statement"}:
        yield from verify(files["receipt"], files["key"]).checks


def agreed_failures(page, files):
    """What the command and the page say of their failures, once they agree on every check that both made."""
    verdict, in_browser = drop(page, files)
    both = list(by_command(files)), in_browser
    made = [{check.id for check in checks if check.result != "not checked"} for checks in both]
    failed = [{check.id for check in checks if check.result == "failed"} for checks in both]
    shared = made[0] & made[1]
    assert shared and failed[0] & shared == failed[1] & shared, both
    assert verdict == ("fails" if failed[1] else "holds")
    if not failed[0] | failed[1]:
        # The page makes all the command's checks, but for those that need the service's own code.
        assert made[0] - made[1] <= ONLY_BY_COMMAND
    return tuple(" | ".join(each.detail for each in checks if each.result == "failed") for checks in both)


ONLY_BY_COMMAND = {"clears_again", "allocation_exact", "usage_from_sheets", "payments_exact", "better_plans"}
