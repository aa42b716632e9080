"""The cache of machine code, tried on a small function in a process of its own."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
from auctionhouse.solver.compiled import compiling

@compiling.entry_point
def double(number):
    return 2 * number

assert double(21) == 42
print("loaded" if double.stats.cache_hits else "compiled")
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "kernel").mkdir()
    (tmp_path / "kernel" / "script.py").write_text(SCRIPT)
    (tmp_path / "blocked").touch()  # no folder can be made below a file, whoever runs the test

    def start(cache):
        folders = {"NUMBA_CACHE_DIR": str(tmp_path / cache), "XDG_CACHE_HOME": str(tmp_path / "blocked")}
        command = [sys.executable, tmp_path / "kernel" / "script.py"]
        return subprocess.check_output(command, env=os.environ | folders, text=True).strip()

    return start


def test_code_is_reused_until_any_kernel_file_changes_or_the_cache_is_damaged(start, tmp_path):
    assert start("blocked") == "compiled"
    assert start("elsewhere") == "loaded"
    (tmp_path / "kernel" / "other.py").write_text("changed = True")
    assert start("blocked") == "compiled"
    (index,) = (tmp_path / "kernel" / "__pycache__").glob("*.nbi")
    index.write_bytes(b"damaged")
    assert [start("blocked"), start("blocked")] == ["compiled", "loaded"]


def test_it_runs_where_nothing_can_be_written(start, tmp_path):
    (tmp_path / "kernel" / "__pycache__").touch()
    assert start("blocked") == "compiled"
