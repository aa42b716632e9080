"""`diagnose`."""

from typing import Annotated

import typer

from auctionhouse.cli.console import say
from auctionhouse.cli.operator.installation import OPERATOR, Installation, with_installation

commands = typer.Typer()


@commands.command(rich_help_panel=OPERATOR)
@with_installation
def diagnose(
    installation: Installation,
    round_id: Annotated[str, typer.Argument(metavar="ROUND")],
    seconds: Annotated[int, typer.Option(min=1, max=86_400, help="The time limit of each trial.")] = 10,
) -> None:
    """Name the profit center without whose sheet a stalled round clears. It shows no bid, and is logged."""
    from auctionhouse.house.clearing.diagnosis import trials

    named = []
    for without, ending in trials(installation.house(), round_id, seconds):
        say(f"With every sheet: {ending}" if without is None else f"Without {without}: {ending}")
        if ending != "clears":
            continue
        if without is None:
            say("No sheet blocks the round. Headquarters can grant it more time.")
            return
        named.append(without)
    if not named:
        say(f"No single sheet's absence lets the round clear in {seconds} s. Try more --seconds.")
        return
    say(
        f"The round clears without the sheet of {' or of '.join(named)}. "
        "A sheet can be hard to solve with no ill intent.\n"
        "The round is unchanged: headquarters can grant more time, or start again."
    )
