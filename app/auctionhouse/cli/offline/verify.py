"""`verify` and `verifier`."""

from dataclasses import asdict
from hashlib import sha256
from pathlib import Path
from typing import Annotated

import typer

from auctionhouse.cli.console import AsJson, err, out, say, say_json
from auctionhouse.cli.offline.round_files import Solver
from auctionhouse.trust.verifier.standalone import FILE_NAME, standalone_verifier

commands = typer.Typer()

_MARKS = {
    "passed": ("ok         ", "green"),
    "failed": ("FAILED     ", "bold red"),
    "not checked": ("not checked", "yellow"),
}


def _content(path: Path | None) -> bytes | None:
    return None if path is None else path.read_bytes()


@commands.command()
def verify(
    report: Annotated[
        Path, typer.Argument(help="A report, a bidder's statement or result, or a lone receipt.")
    ],
    key: Annotated[Path, typer.Option(metavar="PEM", help="The service's public key, or all of them.")],
    receipt: Annotated[
        list[Path] | None, typer.Option(help="Check that its sheet was counted. Repeatable.")
    ] = None,
    evidence: Annotated[Path | None, typer.Option(help="Clear the round again from the opened bids.")] = None,
    sheet: Annotated[
        Path | None, typer.Option(help="Recompute the commitment from your own bid sheet.")
    ] = None,
    log: Annotated[Path | None, typer.Option(help="A copy of the whole log.")] = None,
    checkpoint: Annotated[Path | None, typer.Option(help="One that you saved earlier. Needs --log.")] = None,
    solver: Annotated[Solver, typer.Option(help="cpsat is independent of the service's.")] = "auto",
    as_json: AsJson = False,
) -> None:
    """Check signed documents offline. Exits with 0 only if everything given holds."""
    from auctionhouse.trust.verifier.verify import verify as check

    with err.status("Checking"):
        found = check(
            report.read_bytes(),
            key.read_bytes(),
            receipts=[path.read_bytes() for path in receipt or ()],
            evidence=_content(evidence),
            sheet=_content(sheet),
            log=_content(log),
            checkpoint=_content(checkpoint),
            solver=solver,
        )
    if as_json:
        say_json({"ok": found.ok, "checks": [asdict(each) for each in found.checks]})
    else:
        for each in found.checks:
            mark, style = _MARKS[each.result]
            out.print(mark, style=style, end="  ")
            say(f"{each.name}: {each.detail}" if each.detail else each.name)
        say("\nEverything given holds." if found.ok else "\nVerification FAILED.")
    raise typer.Exit(0 if found.ok else 1)


@commands.command()
def verifier(
    out: Annotated[Path, typer.Option("--out", "-o", help="A file or a folder.")] = Path(FILE_NAME),
) -> None:
    """Write out the verifier that runs in a browser: one HTML file, which works offline."""
    path, page = out / FILE_NAME if out.is_dir() else out, standalone_verifier()
    path.write_bytes(page)
    say(f"Wrote {path}. Open it in a browser, and keep a copy from before the round.")
    say(f"Its SHA-256 is {sha256(page).hexdigest()}.")
