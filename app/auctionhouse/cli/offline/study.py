"""`auctionhouse generate`, `compare` and `study`"""

import json
import time
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from auctionhouse.cli.console import say, say_json, show_table
from auctionhouse.cli.offline.progress import progress_bar
from auctionhouse.cli.offline.round_files import (
    JsonOption,
    SolverOption,
    ThreadsOption,
    TimeLimitOption,
    clear_with_progress,
    read_rounds,
)
from auctionhouse.errors import Conflict, Fault, InvalidInput, Unproven
from auctionhouse.market.bids import Round
from auctionhouse.market.limits import MAX_RESOURCES, MAX_ROWS
from auctionhouse.study.design import INSTANCES_PER_SETTING, settings
from auctionhouse.study.generator import generate_round
from auctionhouse.study.shapes import SHAPES, shaped_round

if TYPE_CHECKING:
    from auctionhouse.study.comparison import Comparison
    from auctionhouse.study.experiment import Findings

commands = typer.Typer()


def _factor(*names: str, help: str, most: int | None = None) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        *names, min=1, max=most, metavar="N", help=help, rich_help_panel="Settings (repeat one for several)"
    )
    return option


Levels = list[int] | None
Bidders = Annotated[Levels, _factor("--bidders", "--customers", help="The paper has 5 and 10.")]
Resources = Annotated[Levels, _factor("--resources", help="The paper has 10 and 15.", most=MAX_RESOURCES)]
Jobs = Annotated[Levels, _factor("--jobs", help="The paper has 250 and 500.")]
Capacity = Annotated[Levels, _factor("--capacity", "-R", help="1: capacities alike. 2: varied.", most=2)]
Mix = Annotated[Levels, _factor("--mix", "-M", help="1: 2% of jobs are large. 2: 10% are.", most=2)]
Profit = Annotated[
    Levels, _factor("--profit", "-P", help="1: unrelated to job size. 2: falls with it. 3: rises.", most=3)
]
Distribution = Annotated[
    Levels,
    _factor(
        "--distribution",
        "-D",
        help="1: equal bidders. 2: unequal. 3: one has the largest jobs. 4: the big ones have them.",
        most=4,
    ),
]


@commands.command()
def generate(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")] = Path(),
    seed: Annotated[int, typer.Option(min=0, help="The same seed and settings give the same round.")] = 1,
    count: Annotated[int, typer.Option(min=1, help="Rounds for each setting, with seeds counting up.")] = 1,
    sheets: Annotated[
        Literal["csv", "xlsx"] | None,
        typer.Option(help="Write the terms and one bid sheet per profit center instead of a round file."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    shape: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"A firm's round in place of the paper's: {', '.join(SHAPES)}."),
    ] = None,
    periods: Annotated[
        bool, typer.Option("--periods", help="State a shape's starts with periods, not as options.")
    ] = False,
    bidders: Bidders = None,
    resources: Resources = None,
    jobs: Jobs = None,
    capacity: Capacity = None,
    mix: Mix = None,
    profit: Profit = None,
    distribution: Distribution = None,
) -> None:
    """Write random rounds: by default one with 5 bidders, 10 resources and 500 jobs."""
    seeds = range(seed, seed + count)
    if shape is None:
        if periods:
            raise InvalidInput("--periods needs --shape: the paper's rounds have no periods.")
        levels = bidders or [5], resources or [10], jobs or [500], capacity or [1], mix or [1], profit or [1]
        rounds = (generate_round(each, n) for each in settings(*levels, distribution or [1]) for n in seeds)
    elif bidders or resources or capacity or mix or profit or distribution:
        raise InvalidInput("Of the settings, only --jobs can be used with --shape.")
    else:
        rounds = (shaped_round(shape, n, jobs=size, periods=periods) for size in jobs or [0] for n in seeds)
    for round in rounds:
        files = {out / name: data for name, data in _files(round, sheets).items()}
        for path, data in files.items():
            if not force and path.exists() and path.read_bytes() != data:
                raise Conflict(f"{path} exists with other content. Add --force to replace it.")
        for path, data in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
            say(str(path))


def _files(round: Round, sheets: str | None) -> dict[Path, bytes]:
    from auctionhouse.formats.rounds.round_file import write_round
    from auctionhouse.formats.rounds.terms_json import write_terms
    from auctionhouse.formats.sheets.writing.exports import sheet_csv, sheet_xlsx

    def dump(document: object) -> bytes:
        return json.dumps(document, indent=1).encode() + b"\n"

    if max(map(len, round.sheets.values())) > MAX_ROWS:
        raise InvalidInput(
            f"A bidder may have {MAX_ROWS:,} jobs at most. Ask for more bidders or fewer jobs."
        )
    if sheets is None:
        return {Path(f"{round.terms.name}.json"): dump(write_round(round))}
    folder, export = Path(round.terms.name), sheet_csv if sheets == "csv" else sheet_xlsx
    files = {folder / "terms.json": dump(write_terms(replace(round.terms, bidders=tuple(round.sheets))))}
    return files | {
        folder / f"{bidder}.{sheets}": export(sheet, round.terms)
        for bidder, sheet in round.sheets.items()
        if sheet
    }


@commands.command()
def compare(
    file: Annotated[Path, typer.Argument(metavar="ROUND", help="A round file with a cost for every job.")],
    as_json: JsonOption = False,
    solver: SolverOption = "auto",
    time_limit: TimeLimitOption = None,
    threads: ThreadsOption = None,
) -> None:
    """Clear a round by the priority rule and by auction, and show what the auction gains."""
    from auctionhouse.cli.offline.round_tables import show_comparison
    from auctionhouse.market.mechanisms.priority import priority_outcome
    from auctionhouse.study.comparison import Comparison, as_auction, as_priority

    [round] = map(as_auction, read_rounds(file, "round", time_limit=time_limit))
    label = round.terms.name or file.name
    try:
        priority = priority_outcome(as_priority(round))
    except InvalidInput as error:
        raise InvalidInput([Fault(f"{file} cannot be compared."), *error.faults]) from None
    comparison = Comparison(round, clear_with_progress(round, label, solver, threads), priority)
    if as_json:
        say_json(_comparison_json(comparison))
    else:
        show_comparison(label, comparison)


def _comparison_json(comparison: "Comparison") -> dict[str, object]:
    from auctionhouse.offline import result_of
    from auctionhouse.study.comparison import as_priority

    percents = {
        "gain": comparison.gain,
        "usage_gain": comparison.usage_gain,
        "usage": comparison.usage,
        "priority_usage": comparison.priority_usage,
    }
    return {
        **{name: None if value is None else f"{value:.4f}" for name, value in percents.items()},
        "priority": result_of(as_priority(comparison.round), comparison.priority).as_json(),
        "auction": result_of(comparison.round, comparison.auction).as_json(),
    }


@commands.command()
def study(
    instances: Annotated[int, typer.Option(min=1, help="Instances of each setting.")] = INSTANCES_PER_SETTING,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")] = Path("study"),
    payments: Annotated[bool, typer.Option("--payments", help="Compute the VCG payments too.")] = False,
    solver: SolverOption = "auto",
    time_limit: Annotated[str, typer.Option(metavar="SECONDS", help="For each instance.")] = "3600",
    threads: ThreadsOption = None,
    bidders: Bidders = None,
    resources: Resources = None,
    jobs: Jobs = None,
    capacity: Capacity = None,
    mix: Mix = None,
    profit: Profit = None,
    distribution: Distribution = None,
) -> None:
    """Run the paper's experiment of 1,920 rounds, or a part of it. A second run resumes the first."""
    from auctionhouse.formats.rounds.terms_json import read_time_limit
    from auctionhouse.study.experiment import run_study
    from auctionhouse.study.measuring import Instance, Method

    try:
        method = Method(solver, payments, read_time_limit(time_limit))
    except InvalidInput as error:
        raise InvalidInput(f"--time-limit: {error}") from None
    chosen = settings(bidders, resources, jobs, capacity, mix, profit, distribution)
    plan = [Instance(setting, seed) for setting in chosen for seed in range(1, instances + 1)]
    started = time.monotonic()
    try:
        with progress_bar("Study", "instances") as progress:
            findings = run_study(plan, out, method, workers=threads, progress=progress)
    except KeyboardInterrupt:
        say("Stopped. Run the same command again to resume.")
        raise typer.Exit(130) from None
    if findings.measurements:
        _show_findings(findings, time.monotonic() - started)
    say(f"Wrote {out / 'instances.csv'} and {out / 'report.html'}.")
    if findings.unproven:
        setting, seed = findings.unproven[0]
        raise Unproven(
            f"{len(findings.unproven):,} of {len(plan):,} instances ran out of time and are left out, among"
            f" them {setting.label}-s{seed}. Run again with a longer --time-limit to add them."
        )


def _show_findings(findings: "Findings", seconds: float) -> None:
    from auctionhouse.study.summary import level_means

    means = level_means(findings.measurements)
    rows = [
        [mean.level, f"{mean.gain:.1f}%"]
        + ([f"{mean.published:.1f}%", f"{mean.difference:+.1f}%"] if mean.published else [])
        for mean in means
    ]
    show_table(["Level", "Mean gain", "Published", "Off by"][: len(rows[0])], rows)
    gain = fmean(each.improvement for each in findings.measurements)
    usage = fmean(each.usage for each in findings.measurements)
    earlier = f" ({findings.resumed:,} from an earlier run)" if findings.resumed else ""
    say(f"Mean gain {gain:.1f}%, mean usage {usage:.1f}%.")
    say(f"Instances proven optimal: {len(findings.measurements):,}{earlier}, in {seconds:,.1f} s.")
