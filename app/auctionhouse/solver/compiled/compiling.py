"""How the kernel is compiled and where its machine code is kept."""

# mypy: allow-untyped-calls

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching
from numba.misc.appdirs import AppDirs

from auctionhouse.solver.compiled.linking import INNER_COMPILER

Function = TypeVar("Function", bound=Callable[..., Any])

CHECK_BOUNDS = os.environ.get("NUMBA_BOUNDSCHECK") == "1"  # for development: slower, and never cached

_SOLVER = Path(__file__).parents[1]
_SHARED_FOLDERS = (_SOLVER / "compiled", _SOLVER / "cuts")
# The kernel allocates nothing, so it needs no reference counts. Fast maths would void the error bounds.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER = {"no_cpython_wrapper": True, "pipeline_class": INNER_COMPILER, **_OPTIONS}
_njit: Any = numba.njit
_unchecked: dict[Callable[..., int], Callable[..., int]] = {}


def compiled(function: Function) -> Function:
    """A function that only the kernel calls."""
    return cast(Function, _njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    """The same, merged into its callers."""
    return cast(Function, _njit(forceinline=True, **_INNER)(function))


def entry_point(function: Function) -> Function:
    """A function that Python calls. It releases the GIL and is cached on disk."""
    dispatcher = _njit(nogil=True, **_OPTIONS)(function)
    if not CHECK_BOUNDS:
        dispatcher._cache = _Caches(function)
    return cast(Function, dispatcher)


def unchecked(entry: Callable[..., int]) -> Callable[..., int]:
    """The entry point without Numba's slow check of the argument types, once it has been compiled."""
    if entry not in _unchecked and (versions := getattr(entry, "overloads", None)):
        _unchecked[entry] = next(iter(versions.values())).entry_point
    return _unchecked.get(entry, entry)


class _Caches:
    """Loads from any folder that has the code, and saves to the first one that can be written.

    Numba's own cache ignores a read-only folder, fails when none is writable, and notices changes
    only in the file of the entry point.
    """

    cache_path = ""

    def __init__(self, function: Callable[..., Any]) -> None:
        home = Path(function.__code__.co_filename).parent
        sources = sorted(path for folder in (home, *_SHARED_FOLDERS) for path in folder.glob("*.py"))
        digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()
        user_folder = AppDirs(appname="auctionhouse", appauthor=False).user_cache_dir
        folders = [os.environ.get("NUMBA_CACHE_DIR"), str(home / "__pycache__"), user_folder]
        self._caches = [_cache_in(folder, function, digest) for folder in folders if folder]

    def load_overload(self, signature: Any, context: Any) -> Any:
        for cache in self._caches:
            with suppress(Exception):  # a damaged file is a miss
                # The public method first loads all of Numba's compiler, which takes longer than a round.
                if (code := cache._load_overload(signature, context)) is not None:
                    return code
        return None

    def save_overload(self, signature: Any, code: Any) -> None:
        for cache in self._caches:
            with suppress(OSError):
                try:
                    cache.save_overload(signature, code)
                except Exception:  # a damaged index
                    cache.flush()
                    cache.save_overload(signature, code)
                return


def _cache_in(folder: str, function: Callable[..., Any], digest: bytes) -> Any:
    class Locator(caching._CacheLocator):
        @classmethod
        def from_function(cls, function: Any, file: str) -> "Locator":
            return cls()

        def get_cache_path(self) -> str:
            return folder

        def get_source_stamp(self) -> bytes:
            return digest

        def get_disambiguator(self) -> str:
            return function.__module__

    class Storage(caching.CompileResultCacheImpl):
        _locator_classes: Any = (Locator,)

    class Cache(caching.FunctionCache):
        _impl_class = Storage

    return Cache(function)
