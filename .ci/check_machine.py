"""Says before an install whether the pinned solver libraries have wheels for this Python and system.

An old Python must be able to run this too.
"""

import platform
import re
import sys

OLDEST = (3, 11)
NEWEST = (3, 14)  # OR-Tools has no wheel for a later one
SYSTEMS = (
    "Auctionhouse needs Linux with glibc 2.28 or newer on x86-64 or ARM64, or macOS 12 or newer on Apple "
    "silicon. Elsewhere, use Docker: see docs/running/operations.md."
)


def is_at_least(version, least):
    return tuple(int(part) for part in re.findall(r"\d+", version)) >= least


def python_fault():
    if platform.python_implementation() == "CPython" and OLDEST <= tuple(sys.version_info[:2]) <= NEWEST:
        return None
    found = platform.python_implementation() + " " + ".".join(map(str, sys.version_info[:2]))
    return (
        "Auctionhouse needs Python 3.11 to 3.14, and this is " + found + ". "
        "Name another, as in: make PYTHON=python3.13. Delete the folder .venv first, if there is one."
    )


def system_fault():
    system = platform.system()
    processor = platform.machine()
    if system == "Darwin":
        if processor != "arm64":
            return "Numba has no wheel for an Intel Mac, or for an Intel Python under Rosetta. " + SYSTEMS
        if not is_at_least(platform.mac_ver()[0], (12,)):
            return "Numba has no wheel for this version of macOS. " + SYSTEMS
        return None
    if system != "Linux":
        return "The Makefile does not support " + system + "; on Windows, use WSL. " + SYSTEMS
    if processor not in ("x86_64", "aarch64") or sys.maxsize < 2**32:
        return "OR-Tools has no wheel for this processor, or for a 32-bit Python. " + SYSTEMS
    library, version = platform.libc_ver()
    if library != "glibc" or not is_at_least(version, (2, 28)):
        return "OR-Tools has no wheel for this Linux's C library. " + SYSTEMS
    return None


if __name__ == "__main__":
    sys.exit(python_fault() or system_fault())
