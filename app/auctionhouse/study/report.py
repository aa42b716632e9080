"""The study as one HTML page that needs no other file."""

import math
from collections.abc import Sequence
from dataclasses import astuple
from importlib.resources import files
from statistics import fmean, median
from typing import Any

import jinja2

from auctionhouse.study import design
from auctionhouse.study.measuring import Measurement
from auctionhouse.study.plots import gain_plot, percent_plot, time_plot
from auctionhouse.study.summary import covers_the_paper, grouped, level_means


def report_html(measurements: Sequence[Measurement], unproven: int = 0) -> str:
    source = files("auctionhouse.study").joinpath("report.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters.update(tenths="{:,.1f}".format, whole="{:,}".format, duration=duration)
    sections = _gains(measurements) | _usage(measurements) | _times(measurements) if measurements else {}
    return environment.from_string(source).render(
        sections, count=len(measurements), unproven=unproven, design=design
    )


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:,.1f} s"


def _gains(measurements: Sequence[Measurement]) -> dict[str, Any]:
    means = level_means(measurements)
    cells: dict[tuple[int, ...], dict[tuple[int, ...], tuple[float, float, float]]] = {}
    for levels, group in sorted(grouped(measurements, lambda each: astuple(each.instance.setting)).items()):
        gains = [each.improvement for each in group]
        cells.setdefault(levels[:5], {})[levels[5:]] = min(gains), fmean(gains), max(gains)
    return {
        "comparable": covers_the_paper(measurements),
        "gain": fmean(each.improvement for each in measurements),
        "largest_gain": max(each.improvement for each in measurements),
        "means": means,
        "gain_plot": gain_plot(means),
        "cells": cells,
        "columns": sorted({column for row in cells.values() for column in row}),
    }


def _usage(measurements: Sequence[Measurement]) -> dict[str, Any]:
    by_jobs = dict(sorted(grouped(measurements, lambda each: each.instance.setting.jobs).items()))
    usage = {f"{jobs} jobs": [each.usage for each in group] for jobs, group in by_jobs.items()}
    gains = {f"{jobs} jobs": [each.usage_gain for each in group] for jobs, group in by_jobs.items()}
    return {
        "usage": fmean(each.usage for each in measurements),
        "usage_rows": [
            {
                "jobs": jobs,
                "priority": fmean(each.priority_usage for each in group),
                "auction": fmean(each.usage for each in group),
                "gain": fmean(each.usage_gain for each in group),
            }
            for jobs, group in by_jobs.items()
        ],
        "usage_plot": percent_plot("Share of capacity that the auction uses", usage),
        "usage_gain_plot": percent_plot("Usage gain on the priority rule", gains),
    }


def _times(measurements: Sequence[Measurement]) -> dict[str, Any]:
    series = {"Allocation": sorted(each.allocation_seconds for each in measurements)}
    if rounds := sorted(each.round_seconds for each in measurements if each.round_seconds is not None):
        series["Allocation and all payments"] = rounds
    paid = sum(each.payments or 0 for each in measurements)
    return {
        "solver": measurements[0].solver,
        "paid_share": paid / sum(each.welfare for each in measurements) * 100 if rounds else None,
        "time_rows": [
            {
                "name": name,
                "quick": sum(seconds < 1 for seconds in times),
                "times": [median(times), times[math.ceil(0.99 * len(times)) - 1], times[-1], sum(times)],
            }
            for name, times in series.items()
        ],
        "slowest": series["Allocation"][-1],
        "time_plot": time_plot(series),
    }
