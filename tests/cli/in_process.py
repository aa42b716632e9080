"""Runs the real `auctionhouse` command in this process, where the solver is already loaded."""

import sys
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from typing import NamedTuple
from unittest.mock import patch

import pytest

from auctionhouse.cli.main import main


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def lines(self):
        """The output, with the padding of tables taken out."""
        return [" ".join(line.split()) for line in self.out.splitlines()]


def run(*words):
    with (
        patch.object(sys, "argv", ["auctionhouse", *map(str, words)]),
        redirect_stdout(StringIO()) as out,
        redirect_stderr(StringIO()) as err,
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return Ran(ended.value.code, out.getvalue(), err.getvalue())
