"""What a column with an unknown heading probably is. A guess is only ever offered, never read."""

import re
from difflib import get_close_matches
from statistics import median_low

from auctionhouse.formats.faults import shown
from auctionhouse.formats.sheets.structure.headings import Headings, readings
from auctionhouse.formats.sheets.structure.table import Layout, is_figure

_SAMPLE_ROWS = 20
_MOST_GUESSES = 40
_WORDS = {
    "reference": r"\b(?:id|nr|no|ref)\b|nummer|number|^#$",
    "delay_cost": r"delay|verz[oö]ger|verzug|retard",
    "option": r"variant|alternativ|s[cz]enario",
    "revenue": r"income|sales|umsatz|erl[oö]s|einnahm|recette",
    "cost": r"costs?\b|kosten|co[uû]t",
    "bid": r"profit|benefit|value|margin|npv|gewinn|nutzen|gebot|wert\b|ertrag|deckungsbeitrag|valeur|gain",
    "duration": r"length|dauer|laufzeit|durée",
    "earliest": r"start|begin|frühest|début",
    "due": r"deadline|finish|\bende?\b|fällig|termin|spätest|échéance",
    "after": r"predecessor|vorgänger|\bnach\b|après",
    "requires": r"depend|prerequisite|abhängig|voraussetz|benötigt|dépend",
    "job": r"proje[ck]?t|initiative|name|titel|title|vorhaben|ma(?:ß|ss)nahme|bezeichnung|task|aufgabe",
}


def guess_columns(layout: Layout, headings: Headings, unknown: list[int]) -> dict[int, str]:
    """By place, the fields that some of these columns may be. No field is given twice."""
    unknown = unknown[:_MOST_GUESSES]
    taken = set(layout.uses.values())
    free = {field: column for field, column in headings.usable.items() if field not in taken}
    names = {column.name.lower(): field for field, column in free.items()}
    sizes = {at: _size(layout, at) for at in unknown}
    guesses: dict[int, str] = {}

    def guess(at: int, field: str) -> None:
        if at not in guesses and field in free:
            del free[field]
            guesses[at] = field

    for at in unknown:
        heading = shown(readings(layout.heading(at)[:200])[-1][0]).strip().lower()
        contained = [name for name in names if re.search(rf"\b{re.escape(name)}\b", heading)]
        shortened = [name for name in names if len(heading) > 2 and name.startswith(heading)]
        worded = [field for field, words in _WORDS.items() if re.search(words, heading)]
        close = get_close_matches(heading, names, n=1, cutoff=0.75)
        for field in (
            *map(names.__getitem__, shortened + contained),
            *worded,
            *map(names.__getitem__, close),
        ):
            if field in free and (free[field].is_name or sizes[at]):
                guess(at, field)
    # Otherwise the first text is the job, the largest figures are the bid, the rest is demand.
    figures = [at for at in unknown if sizes[at] and at not in guesses]
    for at in unknown:
        if not sizes[at]:
            guess(at, "job")
    if figures and "revenue" in free:
        guess(max(figures, key=sizes.__getitem__), "bid")
    if all(column.field in free for column in headings.resources):
        rest = [at for at in figures if at not in guesses]
        for at, column in zip(rest, headings.resources, strict=False):
            guess(at, column.field)
    return guesses


def _size(layout: Layout, at: int) -> int:
    """How many digits the column's figures usually have. 0 where it mostly holds text."""
    cells = [cell for row in layout.rows[:_SAMPLE_ROWS] if (cell := layout.table.rows[row].get(at))]
    digits = [sum(map(str.isdigit, cell.text[:30])) if is_figure(cell) else 0 for cell in cells]
    return median_low(digits or [0])
