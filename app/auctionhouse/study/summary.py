"""The measurements, grouped as the paper groups them."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from statistics import fmean
from typing import NamedTuple, TypeVar

from auctionhouse.study.design import FACTORS, settings
from auctionhouse.study.measuring import Measurement

Key = TypeVar("Key", bound=Hashable)


class LevelMean(NamedTuple):
    factor: str
    level: str
    gain: float
    published: float | None

    @property
    def difference(self) -> float | None:
        """From the published mean, in percent of it."""
        return (self.gain / self.published - 1) * 100 if self.published else None


def grouped(
    measurements: Iterable[Measurement], key: Callable[[Measurement], Key]
) -> dict[Key, list[Measurement]]:
    groups: dict[Key, list[Measurement]] = {}
    for measurement in measurements:
        groups.setdefault(key(measurement), []).append(measurement)
    return groups


def covers_the_paper(measurements: Iterable[Measurement]) -> bool:
    """Only a run with all of the paper's settings, equally often, can be set beside its means."""
    groups = grouped(measurements, lambda measurement: measurement.instance.setting)
    return groups.keys() == set(settings()) and len(set(map(len, groups.values()))) == 1


def level_means(measurements: Sequence[Measurement]) -> list[LevelMean]:
    comparable = covers_the_paper(measurements)
    means = []
    for factor in FACTORS:
        levels = [getattr(measurement.instance.setting, factor.field) for measurement in measurements]
        for level in sorted(set(levels)):
            gains = [each.improvement for each, own in zip(measurements, levels, strict=True) if own == level]
            published = factor.published[level] if comparable else None
            means.append(LevelMean(factor.title, factor.label.format(level), fmean(gains), published))
    return means
