"""`auctionhouse clear`"""

from pathlib import Path
from typing import Annotated

import typer

from auctionhouse.cli.console import say_json
from auctionhouse.cli.offline.round_files import (
    FileFormat,
    JsonOption,
    SolverOption,
    ThreadsOption,
    TimeLimitOption,
    clear_with_progress,
    read_rounds,
)
from auctionhouse.market.terms import MechanismName

commands = typer.Typer()


@commands.command()
def clear(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Round files or benchmark files.")],
    as_json: JsonOption = False,
    solver: SolverOption = "auto",
    format: Annotated[FileFormat, typer.Option(help="Round files, OR-Library problems or CATS.")] = "round",
    jobs: Annotated[
        bool, typer.Option("--jobs", help="List the accepted jobs of a large round too.")
    ] = False,
    mechanism: Annotated[MechanismName | None, typer.Option(help="Use this in place of the file's.")] = None,
    time_limit: TimeLimitOption = None,
    max_gap: Annotated[
        str | None, typer.Option(metavar="FRACTION", help="Use this max_gap in place of the file's.")
    ] = None,
    threads: ThreadsOption = None,
    stats: Annotated[
        bool, typer.Option("--stats", help="Show each solve's nodes, cuts, root gap and seconds.")
    ] = False,
) -> None:
    """Clear round files here, with no server."""
    from auctionhouse.cli.offline.round_tables import show_outcome
    from auctionhouse.cli.offline.solve_statistics import show_statistics
    from auctionhouse.offline import result_of
    from auctionhouse.solver import recording

    # Every file is read first, so that a fault in the last does not surface after a long wait.
    rounds = [
        (round.terms.name or path.name, round)
        for path in files
        for round in read_rounds(path, format, mechanism=mechanism, time_limit=time_limit, max_gap=max_gap)
    ]
    for label, round in rounds:
        with recording() as solves:
            try:
                outcome = clear_with_progress(round, label, solver, threads, feedback=True)
            finally:  # they are most wanted where time ran out
                if stats:
                    show_statistics(solves)
        if as_json:
            say_json(result_of(round, outcome).as_json())
        else:
            show_outcome(label, round, outcome, all_jobs=jobs)
