"""Merkle trees and their proofs, as in RFC 9162 section 2.1."""

from collections.abc import Callable, Iterable, Sequence
from hashlib import sha256

# Gives the hash of the complete subtree of 2**height leaves whose last leaf is at `last`.
SubtreeSource = Callable[[int, int], bytes]


def leaf_hash(data: bytes) -> bytes:
    return sha256(b"\x00" + data).digest()


def node_hash(left: bytes, right: bytes) -> bytes:
    return sha256(b"\x01" + left + right).digest()


def root_of_peaks(peaks: Sequence[bytes]) -> bytes:
    """Peaks are the largest complete subtrees of a tree, from left to right."""
    if not peaks:
        return sha256(b"").digest()
    root = peaks[-1]
    for peak in reversed(peaks[:-1]):
        root = node_hash(peak, root)
    return root


def grow(peaks: Sequence[bytes], size: int, leaf: bytes) -> tuple[list[bytes], list[bytes]]:
    """Add a leaf hash. Returns the new peaks, and the subtrees that end at this leaf, by height."""
    remaining = list(peaks)
    completed = [leaf]
    while size & 1:
        completed.append(node_hash(remaining.pop(), completed[-1]))
        size >>= 1
    return [*remaining, completed[-1]], completed


def _left_width(width: int) -> int:
    return 1 << ((width - 1).bit_length() - 1)


def _siblings(index: int, size: int) -> list[tuple[int, int]]:
    """The leaf ranges beside the way from a leaf up to the root."""
    start, end = 0, size
    ranges = []
    while end - start > 1:
        middle = start + _left_width(end - start)
        if index < middle:
            ranges.append((middle, end))
            end = middle
        else:
            ranges.append((start, middle))
            start = middle
    return ranges[::-1]


def _consistency_ranges(first: int, second: int) -> list[tuple[int, int]]:
    """The old tree's last peak, then the ranges beside its way up to the new root."""
    last_peak = (first - (first & -first), first)
    beside = [
        (start, end) for start, end in _siblings(first - 1, second) if not last_peak[0] <= start < first
    ]
    return [last_peak, *beside]


class Tree:
    """Builds proofs from complete subtrees, wherever those are kept."""

    def __init__(self, size: int, subtree: SubtreeSource) -> None:
        self.size = size
        self._subtree = subtree

    @classmethod
    def of(cls, leaves: Iterable[bytes]) -> "Tree":
        peaks: list[bytes] = []
        subtrees: list[list[bytes]] = []
        for data in leaves:
            peaks, completed = grow(peaks, len(subtrees), leaf_hash(data))
            subtrees.append(completed)
        return cls(len(subtrees), lambda last, height: subtrees[last][height])

    def at(self, size: int) -> "Tree":
        """The tree as it was with `size` leaves."""
        return Tree(size, self._subtree)

    def root(self) -> bytes:
        return self._hash(0, self.size)

    def inclusion(self, index: int) -> list[bytes]:
        return [self._hash(start, end) for start, end in _siblings(index, self.size)]

    def consistency(self, first: int) -> list[bytes]:
        if first in (0, self.size):
            return []
        ranges = _consistency_ranges(first, self.size)
        # The verifier already holds the old root, so a proof leaves it out.
        return [self._hash(start, end) for start, end in ranges if (start, end) != (0, first)]

    def _hash(self, start: int, end: int) -> bytes:
        peaks = []
        while start < end:
            height = (end - start).bit_length() - 1
            start += 1 << height
            peaks.append(self._subtree(start - 1, height))
        return root_of_peaks(peaks)


def root_from_inclusion(data: bytes, index: int, size: int, proof: Sequence[bytes]) -> bytes | None:
    """The root that the proof leads to, or None if it has the wrong shape."""
    ranges = _siblings(index, size)
    if not 0 <= index < size or len(proof) != len(ranges):
        return None
    node = leaf_hash(data)
    for (start, _), sibling in zip(ranges, proof, strict=True):
        node = node_hash(sibling, node) if start < index else node_hash(node, sibling)
    return node


def is_consistent(
    first: int, first_root: bytes, second: int, second_root: bytes, proof: Sequence[bytes]
) -> bool:
    """Whether the second tree only adds leaves to the first."""
    if first == 0:
        return not proof and first_root == root_of_peaks([])
    if first >= second:
        return first == second and not proof and first_root == second_root
    ranges = _consistency_ranges(first, second)
    hashes = [first_root, *proof] if ranges[0] == (0, first) else list(proof)
    if len(hashes) != len(ranges):
        return False
    old = new = hashes[0]
    for (start, _), sibling in zip(ranges[1:], hashes[1:], strict=True):
        if start < first:
            old, new = node_hash(sibling, old), node_hash(sibling, new)
        else:
            new = node_hash(new, sibling)
    return (old, new) == (first_root, second_root)
