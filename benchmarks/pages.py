"""How long a bidder waits for the pages with the largest sheet, in Chromium: python -m benchmarks.pages"""

import argparse
import random
import shutil
import statistics
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from playwright.sync_api import sync_playwright

from auctionhouse.house.accounts import service as accounts
from auctionhouse.market.limits import MAX_ROWS
from tests.support.deployment import Deployment


def sheet(resources: list[str], draw: random.Random) -> bytes:
    rows = [["job", "bid", *resources]]
    for number in range(MAX_ROWS):
        demand = [str(draw.randint(1, 99)) for _ in resources]
        rows.append([f"Job {number}", f"{draw.randint(100, 10**7) / 100:.2f}", *demand])
    return "\n".join(map(",".join, rows)).encode()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--resources", type=int, default=10)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    names, draw = [f"resource {number}" for number in range(options.resources)], random.Random(1)
    seconds = defaultdict(list)
    with (
        tempfile.TemporaryDirectory() as folder,
        Deployment(Path(folder)) as site,
        sync_playwright() as driver,
    ):
        site.serve("--no-worker")
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page(base_url=site.url)
        page.set_default_timeout(120_000)

        def press(step: str, selector: str) -> None:
            started = time.perf_counter()
            with page.expect_navigation():
                page.locator(selector).first.dispatch_event("click")
            seconds[step].append(time.perf_counter() - started)

        page.goto(accounts.invite(site.firm.house, "motor"))
        for field in page.locator("[type=password]").all():
            field.fill("a long password")
        with page.expect_navigation():
            page.keyboard.press("Enter")
        for _ in range(options.repeats):
            page.goto(
                f"/rounds/{site.firm.open(resources=[{'name': n, 'capacity': 999} for n in names])}/sheet"
            )
            page.set_input_files("[name=file]", {"name": "a", "mimeType": "", "buffer": sheet(names, draw)})
            press("upload and preview", "[value=upload]")
            page.locator("[name=cell]").first.fill("Renamed")
            press("check a change", "#check")
            press("turn the page", "[value='page:2']")
            press("submit and see the round", "[name=commit]")
            press("open the editor again", "a.primary")
    for step, times in seconds.items():
        print(f"{step:<26}{statistics.median(times):6.2f} s")


if __name__ == "__main__":
    main()
