"""How much memory a solver process may hold."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from auctionhouse.house.settings import Settings

MEGABYTE = 2**20

_ENOUGH_FOR_LARGE_ROUNDS = 2048 * MEGABYTE
_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def memory_limit(settings: Settings, processes: int) -> int:
    """In bytes. By default the processes share half of the memory, which leaves the service the rest."""
    if settings.solver_memory_mb is not None:
        return settings.solver_memory_mb * MEGABYTE
    of_machine: int = psutil.virtual_memory().total
    half = min([of_machine, *_control_group_limits()]) // 2
    # On many cores an even share would be too small for the one large round that a firm has.
    return max(half // processes, min(half, _ENOUGH_FOR_LARGE_ROUNDS))


def _control_group_limits() -> Iterator[int]:
    """Those of a container or a systemd unit, under either version of Linux's control groups."""
    files = [_GROUPS / "memory" / "memory.limit_in_bytes"]
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text().splitlines():
            if line.startswith("0::/"):
                own = Path(line.removeprefix("0::/"))
                files += [_GROUPS / group / "memory.max" for group in (own, *own.parents)]
    for file in files:
        # A group without a limit says "max".
        with suppress(OSError, ValueError):
            yield int(file.read_text())
