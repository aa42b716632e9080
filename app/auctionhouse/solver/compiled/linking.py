"""Halves the time to compile, by making machine code only once.

Numba optimises and assembles every function together with all that it calls, and does so again for each
caller. The kernel's inner functions never run on their own, so here they stay plain LLVM code until they
are linked into the entry point.
"""

# mypy: allow-untyped-calls

from types import SimpleNamespace
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_TRIED_WITH = {(0, 68)}  # this leans on Numba's internals; other versions compile the ordinary way


class _Unassembled(JITCodeLibrary):
    codegen: Any = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _InnerCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _Unassembled(self.state.targetctx.codegen(), "inner")


INNER_COMPILER = _InnerCompiler if numba.version_info.short in _TRIED_WITH else Compiler
