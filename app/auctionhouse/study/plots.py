"""The report's plots, as SVG that stands alone or goes inline."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from html import escape

from auctionhouse.study.summary import LevelMean

COLOURS = ("#2563a8", "#d9822b", "#3f8f5b", "#8a56b0", "#b8434e", "#5c6773")
INK, GRID = "#1d2630", "#dde2e8"
WIDTH = 720


def gain_plot(means: Sequence[LevelMean]) -> str:
    """A bar for each level's mean gain, with a mark at the published mean."""
    left, span, step = 250, 410, 21
    ticks = _ticks(0, max(max(mean.gain, mean.published or 0) for mean in means))
    scale = span / ticks[-1]
    parts, y, factor = [], 28.0, ""
    for mean in means:
        if mean.factor != factor:
            factor, y = mean.factor, y + 9
            parts.append(_text(12, y + 13, factor, weight="600"))
        parts.append(_text(left - 8, y + 13, mean.level, anchor="end"))
        parts.append(_box(left, y + 2, mean.gain * scale, step - 6, COLOURS[0]))
        if mean.published is not None:
            parts.append(_box(left + mean.published * scale - 1.5, y - 1, 3, step, COLOURS[1]))
        parts.append(
            _text(left + max(mean.gain, mean.published or 0) * scale + 7, y + 14, f"{mean.gain:.1f}")
        )
        y += step
    axis = [_box(left + tick * scale, 32, 1, y - 28, GRID) for tick in ticks]
    axis += [_text(left + tick * scale, y + 20, f"{tick:g}%", anchor="middle") for tick in ticks]
    legend = _legend(left, ["Measured here", *(["Published"] if means[0].published else [])])
    return _svg("Mean gain of the auction on the priority rule, by factor", y + 32, [*axis, *parts, *legend])


def time_plot(series: Mapping[str, Sequence[float]]) -> str:
    """How many instances took how long, on a logarithmic scale."""
    powers = {name: [math.log10(max(seconds, 1e-4)) for seconds in values] for name, values in series.items()}
    low = math.floor(min(map(min, powers.values())))
    high = math.floor(max(map(max, powers.values()))) + 1
    labels = {
        float(power): f"{10**power:,} s" if power >= 0 else f"{10.0 ** (power + 3):g} ms"
        for power in range(low, high + 1)
    }
    return _histogram("Run time on one core", powers, labels, bins_per_tick=6)


def percent_plot(title: str, series: Mapping[str, Sequence[float]]) -> str:
    ticks = _ticks(min(map(min, series.values())), max(map(max, series.values())))
    return _histogram(title, series, {tick: f"{tick:g}%" for tick in ticks}, bins_per_tick=5)


def _histogram(
    title: str, series: Mapping[str, Sequence[float]], labels: Mapping[float, str], bins_per_tick: int
) -> str:
    left, span, top, bottom = 56, 630, 52, 232
    low, high, bins = min(labels), max(labels), (len(labels) - 1) * bins_per_tick
    inner_edges = [low + (high - low) * place / bins for place in range(1, bins)]
    counts = [[0] * bins for _ in series]
    for tally, values in zip(counts, series.values(), strict=True):
        for value in values:
            tally[bisect_right(inner_edges, value)] += 1

    heights = _ticks(0, max(5, *map(max, counts)))
    scale, width = (bottom - top) / heights[-1], span / bins
    parts = [_text(12, top - 14, "Instances")]
    for count in heights:
        parts.append(_box(left, bottom - count * scale, span, 1, GRID))
        parts.append(_text(left - 8, bottom - count * scale + 4, f"{count:g}", anchor="end"))
    bar = (width - 2) / len(series)
    for place, tally in enumerate(counts):
        colour = COLOURS[place % len(COLOURS)]
        parts += [
            _box(
                left + position * width + place * bar + 1, bottom - count * scale, bar, count * scale, colour
            )
            for position, count in enumerate(tally)
            if count
        ]
    for value, label in labels.items():
        x = left + (value - low) / (high - low) * span
        parts += [_box(x, bottom, 1, 5, INK), _text(x, bottom + 19, label, anchor="middle")]
    parts.append(_text(left + span / 2, bottom + 40, title, anchor="middle"))
    return _svg(title, bottom + 52, [*parts, *_legend(left + 40, list(series))])


def _ticks(low: float, high: float) -> list[float]:
    """At least two round numbers, evenly spaced, that enclose the range."""
    rough = max(high - low, 1) / 7
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)
    first = math.floor(low / step)
    return [place * step for place in range(first, max(math.ceil(high / step), first + 1) + 1)]


def _legend(x: float, names: Sequence[str]) -> list[str]:
    parts = []
    for place, name in enumerate(names):
        parts += [_box(x, 10, 12, 12, COLOURS[place % len(COLOURS)]), _text(x + 18, 21, name)]
        x += 44 + 7 * len(name)
    return parts


def _box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" fill="{colour}"/>'


def _text(x: float, y: float, words: str, anchor: str = "start", weight: str = "400") -> str:
    return (
        f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" font-weight="{weight}">{escape(words)}</text>'
    )


def _svg(title: str, height: float, parts: Sequence[str]) -> str:
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height:.0f}" width="{WIDTH}"'
        f' role="img" aria-label="{escape(title)}"'
        f' font-family="system-ui, sans-serif" font-size="13" fill="{INK}">'
    )
    return "\n".join([opening, _box(0, 0, WIDTH, height, "#fff"), *parts, "</svg>\n"])
