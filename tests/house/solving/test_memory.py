from types import SimpleNamespace

import pytest

from auctionhouse.house.settings import Settings
from auctionhouse.house.solving import memory
from auctionhouse.house.solving.memory import MEGABYTE, memory_limit


@pytest.mark.parametrize(
    ("machine", "groups", "processes", "limit"),
    [
        (24_000, {}, 2, 6000),
        (24_000, {}, 32, 2048),
        (2000, {}, 2, 1000),
        (24_000, {"memory.max": 3000}, 2, 1500),
        (24_000, {"slice/unit/memory.max": "max", "slice/memory.max": 16_000}, 2, 4000),
        (24_000, {"memory/memory.limit_in_bytes": 1000}, 1, 500),
        (24_000, {"memory/memory.limit_in_bytes": 2**43}, 1, 12_000),
    ],
)
def test_the_default_follows_the_machine_and_the_container(
    tmp_path, monkeypatch, machine, groups, processes, limit
):
    for name, megabytes in groups.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("max\n" if megabytes == "max" else f"{megabytes * MEGABYTE}\n")
    (tmp_path / "own").write_text("0::/slice/unit\n")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(memory.psutil, "virtual_memory", lambda: SimpleNamespace(total=machine * MEGABYTE))
    assert memory_limit(Settings(), processes) == limit * MEGABYTE
    assert memory_limit(Settings(solver_memory_mb=700), processes) == 700 * MEGABYTE
