"""What `clear` and `compare` share: their options, reading the files, and clearing with a progress bar."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from auctionhouse.cli.offline.progress import progress_bar
from auctionhouse.errors import Fault, InvalidInput, Unproven
from auctionhouse.market.bids import Round
from auctionhouse.market.mechanisms import mechanism_of
from auctionhouse.market.outcome import Outcome

Solver = Literal["auto", "cpsat"]
FileFormat = Literal["round", "orlib", "cats"]

SolverOption = Annotated[
    Solver, typer.Option(help="The tuned solver, or OR-Tools CP-SAT. Results are equal.")
]
ThreadsOption = Annotated[int | None, typer.Option(min=1, help="Cores to use.", show_default="all")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one line of JSON for each round.")]
TimeLimitOption = Annotated[
    str | None, typer.Option(metavar="SECONDS", help="Use this time_limit in place of the file's.")
]


def read_rounds(path: Path, format: FileFormat, **overrides: str | None) -> list[Round]:
    """The rounds in a file, with some of their terms replaced. A fault names the file."""
    from auctionhouse.formats.benchmarks.cats import read_cats
    from auctionhouse.formats.benchmarks.orlib import read_orlib
    from auctionhouse.formats.rounds.round_file import read_round_file

    data = path.read_bytes()
    try:
        if format == "orlib":
            rounds = read_orlib(data, path.name)
        else:
            rounds = [read_cats(data, path.name) if format == "cats" else read_round_file(data)]
        given = {term: value for term, value in overrides.items() if value is not None}
        return [_with_terms(round, given) for round in rounds] if given else rounds
    except InvalidInput as error:
        raise InvalidInput([Fault(f"{path} cannot be cleared."), *error.faults]) from None


def _with_terms(round: Round, changes: Mapping[str, str]) -> Round:
    from auctionhouse.formats.rounds.terms_json import read_terms, write_terms

    terms = read_terms({**write_terms(round.terms, service=False), **changes}, service=False)
    mechanism_of(terms).check_sheets(round)
    return replace(round, terms=terms)


def clear_with_progress(
    round: Round, label: str, solver: Solver, threads: int | None, *, feedback: bool = False
) -> Outcome:
    from auctionhouse.market.clearing import clear_round

    try:
        with progress_bar(label, "steps") as progress:
            return clear_round(round, solver=solver, threads=threads, progress=progress, feedback=feedback)
    except Unproven as error:
        advice = "" if "max_gap" in mechanism_of(round.terms).refusals else ", or a larger max_gap"
        raise Unproven(f"{label}: {error}. Allow more time with --time-limit{advice}.") from None
