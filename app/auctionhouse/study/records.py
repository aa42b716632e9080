"""The study's files: a journal to resume from, and instances.csv."""

import csv
import json
import os
from collections.abc import Iterable
from dataclasses import asdict, astuple, fields
from pathlib import Path

from auctionhouse.errors import InvalidInput
from auctionhouse.study.design import FACTORS
from auctionhouse.study.generator import Setting
from auctionhouse.study.measuring import Instance, Measurement

# Raise this with any change to the generator or the measures: old lines would no longer be true.
JOURNAL_VERSION = 1


class Journal:
    """One line of JSON for each measurement. A line that a crash cut short is measured again."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def read(self) -> list[Measurement]:
        data = self._path.read_bytes() if self._path.exists() else b""
        whole = data[: data.rfind(b"\n") + 1]
        measurements = [self._parse(number, line) for number, line in enumerate(whole.splitlines(), 1)]
        if whole != data:
            os.truncate(self._path, len(whole))
        return measurements

    def add(self, measurement: Measurement) -> None:
        setting, seed = measurement.instance
        line = {"version": JOURNAL_VERSION, **asdict(measurement), "instance": [astuple(setting), seed]}
        with self._path.open("a", encoding="utf-8") as file:
            file.write(json.dumps(line) + "\n")

    def _parse(self, number: int, line: bytes) -> Measurement:
        try:
            values = json.loads(line)
            if values.pop("version") == JOURNAL_VERSION:
                levels, seed = values.pop("instance")
                measurement = Measurement(Instance(Setting(*levels), int(seed)), **values)
                if all(isinstance(values[field.name], field.type) for field in fields(Measurement)[1:]):  # type: ignore[arg-type]
                    return measurement
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError, InvalidInput):
            pass
        raise InvalidInput(
            f"Line {number} of {self._path} is damaged or from another version."
            " Delete that line or the file, or choose another folder."
        )


def write_instances(path: Path, measurements: Iterable[Measurement]) -> None:
    measures = [field.name for field in fields(Measurement)[2:]]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*(factor.column for factor in FACTORS), *measures, "seed", "solver", "optimal"])
        for measurement in measurements:
            setting, seed = measurement.instance
            values = [getattr(measurement, name) for name in measures]
            figures = [f"{value:.4f}" if isinstance(value, float) else value for value in values]
            writer.writerow([*astuple(setting), *figures, seed, measurement.solver, "true"])
