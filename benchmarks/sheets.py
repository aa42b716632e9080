"""How long it takes to refuse an oversized bid sheet, and to read the largest allowed ones.

python -m benchmarks.sheets [--only WORDS]

It fails if a case takes more time or memory than its cap.
"""

import argparse
import io
import json
import random
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.rounds.terms_json import read_terms
from auctionhouse.formats.sheets.uploads import read_upload
from auctionhouse.market.limits import MAX_LINKS, MAX_RESOURCES, MAX_ROWS

_TEAMS = [f"team {number}" for number in range(MAX_RESOURCES)]


def _zipped(parts: dict[str, str]) -> bytes:
    with zipfile.ZipFile(output := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return output.getvalue()


def _table(rows: int, teams: int) -> list[list[str | int]]:
    return [["job", "bid", *_TEAMS[:teams]], *([f"job {n}", 2 * n + 1, *[5] * teams] for n in range(rows))]


def _xlsx(rows: int, teams: int) -> bytes:
    import xlsxwriter

    with xlsxwriter.Workbook(output := io.BytesIO()) as book:
        worksheet = book.add_worksheet()
        for number, row in enumerate(_table(rows, teams)):
            worksheet.write_row(number, 0, row)
    return output.getvalue()


def _packed_xlsx(rows: int) -> bytes:
    """Rows that are all alike and do not state their place pack into almost nothing."""
    with zipfile.ZipFile(io.BytesIO(_xlsx(1, 1))) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    row = '<row><c t="inlineStr"><is><t>job</t></is></c><c><v>7</v></c><c><v>5</v></c></row>'
    name = "xl/worksheets/sheet1.xml"
    return _zipped(parts | {name: parts[name].replace("</sheetData>", row * rows + "</sheetData>")})


def _xls(rows: int) -> bytes:
    import xlwt  # type: ignore[import-untyped, unused-ignore]

    book = xlwt.Workbook()
    worksheet = book.add_sheet("Bids")
    for number, row in enumerate(_table(rows, 1)):
        for at, value in enumerate(row):
            worksheet.write(number, at, value)
    book.save(output := io.BytesIO())
    return output.getvalue()


def _ods(rows: int) -> bytes:
    cell = "<table:table-cell><text:p>{}</text:p></table:table-cell>"
    lines = "".join(
        f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in _table(rows, 1)
    )
    return _zipped(
        {"content.xml": f"<office:spreadsheet><table:table>{lines}</table:table></office:spreadsheet>"}
    )


def _csv(rows: int, teams: int) -> bytes:
    head = ",".join(["job", "bid", *(f"team {number}" for number in range(teams))])
    return "\n".join([head, *(f"job {n},{2 * n + 1}{',5' * teams}" for n in range(rows))]).encode()


def _varied_csv(figures: list[str]) -> bytes:
    """The largest table, with each quantity drawn from these."""
    dice = random.Random(1)
    lines = [",".join(["job", "bid", *_TEAMS])]
    for number in range(MAX_ROWS):
        quantities = dice.choices(figures, k=MAX_RESOURCES)
        lines.append(",".join([f"job {number}", str(dice.randint(1_000, 99_000)), *quantities]))
    return "\n".join(lines).encode()


def _linked_csv() -> bytes:
    """Each row requires the 50 before it."""
    lines = ["job,bid,team 0,requires"]
    for number in range(MAX_ROWS):
        links = "; ".join(f"job {earlier}" for earlier in range(max(0, number - MAX_LINKS), number))
        lines.append(f"job {number},{2 * number + 1},5,{links}")
    return "\n".join(lines).encode()


CASES: dict[str, Callable[[], bytes]] = {
    "XLSX, 90,000 like rows": lambda: _packed_xlsx(90_000),
    "XLSX, 90,000 rows": lambda: _xlsx(90_000, 1),
    "ODS, 90,000 rows": lambda: _ods(90_000),
    "XLS, 65,000 rows": lambda: _xls(65_000),
    "CSV, 400,000 rows": lambda: _csv(400_000, 1),
    "CSV, 2,000 columns, 2,500 rows": lambda: _csv(2_500, 1_998),
    "CSV, 2,000 columns, 1,200 rows": lambda: _csv(1_200, 1_998),
    "XLSX, 5,000 rows of 12 resources": lambda: _xlsx(MAX_ROWS, 12),
    "CSV, 5,000 rows of 500 resources": lambda: _varied_csv(list("123456789")),
    "CSV, the same with fractions": lambda: _varied_csv(["0.5", "1", "1.5", "2", "2.5", "12"]),
    "CSV, 5,000 rows with 50 links each": _linked_csv,
}
# In seconds and megabytes.
CAPS = {"CSV, 5,000 rows of 500 resources": (3, 200), "CSV, 5,000 rows with 50 links each": (3, 100)}


def _read(path: Path) -> None:
    """In a process of its own, so that its peak memory is this file's."""
    terms = read_terms({"resources": [{"name": name, "capacity": 9} for name in _TEAMS]}, service=True)
    data, started = path.read_bytes(), time.perf_counter()
    try:
        outcome = f"{len(read_upload(data, terms).sheet):,} rows read"
    except InvalidInput:
        outcome = "refused"
    seconds = time.perf_counter() - started
    # ru_maxrss would also count what the parent held when it started this process.
    own = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
    child = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(json.dumps([outcome, seconds, (own + child) / 1024]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="run the cases whose name holds these words")
    parser.add_argument("--read", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.read:
        _read(options.read)
        return
    over_cap = []
    print("| File | Size | Outcome | Seconds | Peak memory |\n| --- | ---: | --- | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sheet")
        for name, make in CASES.items():
            if options.only not in name:
                continue
            size = path.write_bytes(make())
            command = [sys.executable, "-m", "benchmarks.sheets", "--read", str(path)]
            outcome, seconds, peak = json.loads(subprocess.check_output(command))
            print(
                f"| {name} | {size / 1000:,.0f} kB | {outcome} | {seconds:.2f} | {peak:.0f} MB |", flush=True
            )
            if name in CAPS and (outcome == "refused" or seconds > CAPS[name][0] or peak > CAPS[name][1]):
                over_cap.append(name)
    if over_cap:
        sys.exit(f"Refused, or over the cap: {'; '.join(over_cap)}")


if __name__ == "__main__":
    main()
