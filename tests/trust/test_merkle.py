"""The vectors are the reference test data of Certificate Transparency (RFC 6962)."""

import pytest

from auctionhouse.trust.commitments import to_hex
from auctionhouse.trust.merkle import Tree, is_consistent, root_from_inclusion

LEAVES = ["", "00", "10", "2021", "3031", "40414243", "5051525354555657", "606162636465666768696a6b6c6d6e6f"]
REFERENCE = Tree.of(map(bytes.fromhex, LEAVES))
ROOTS = """
e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855
6e340b9cffb37a989ca544e6bb780a2c78901d3fb33738768511a30617afa01d
fac54203e7cc696cf0dfcb42c92a1d9dbaf70ad9e621f4bd8d98662f00e3c125
aeb6bcfe274b70a14fb067a5e5578264db0fa9b51af5e0ba159158f329e06e77
d37ee418976dd95753c1c73862b9398fa2a2cf9b4ff0fdfe8b30cd95209614b7
4e3bbb1f7b478dcfe71fb631631519a3bca12c9aefca1612bfce4c13a86264d4
76e67dadbcdf1e10e1b74ddc608abd2f98dfb16fbce75277b5232a127f2087ef
ddb89be403809e325750d3d263cd78929c2942b7942a34b77e122c9594a74c8c
5dc9da79a70659a9ad559cb701ded9a2ab9d823aad2f4960cfe370eff4604328
""".split()  # noqa: SIM905
FIRST_OF_EIGHT = [
    "96a296d224f285c67bee93c30f8a309157f0daa35dc5b87e410b78630a09cfc7",
    "5f083f0a1a33ca076a95279832580db3e0ef4584bdff1f54c8a360f50de3031e",
    "6b47aaf29ee3c2af9af889bc1fb9254dabd31177f16232dd6aab035ca39bf6e4",
]


def test_published_roots():
    assert [REFERENCE.at(size).root().hex() for size in range(9)] == ROOTS


def test_published_inclusion_proofs():
    assert to_hex(REFERENCE.inclusion(0)) == FIRST_OF_EIGHT
    assert to_hex(REFERENCE.inclusion(5)) == [
        "bc1a0643b12e4d2d7c77918f44e0f4f79a838b6cf9ec5b5c283e1f4d88599e6b",
        "ca854ea128ed050b41b35ffc1b87b8eb2bde461e9e3b5596ece6b9d5975a0ae0",
        ROOTS[4],
    ]


def test_published_consistency_proofs():
    assert to_hex(REFERENCE.consistency(1)) == FIRST_OF_EIGHT
    assert to_hex(REFERENCE.consistency(3)) == [
        "0298d122906dcfc10892cb53a73992fc5b9f493ea4c9badb27b791b4127a7fe7",
        "07506a85fd9dd2f120eb694f86011e5bb4662e5c415a62917033d4a9624487e7",
        ROOTS[2],
        FIRST_OF_EIGHT[2],
    ]


def damaged(proof):
    yield [*proof, bytes(32)]
    for position in range(len(proof)):
        yield [*proof[:position], *proof[position + 1 :]]
        yield [*proof[:position], bytes(32), *proof[position + 1 :]]


@pytest.mark.parametrize("size", [1, 2, 3, 6, 7, 8, 13, 32, 33])
def test_true_proofs_hold_and_damaged_ones_do_not(size):
    leaves = [b"%d" % number for number in range(size)]
    tree = Tree.of(leaves)
    root = tree.root()
    for index, leaf in enumerate(leaves):
        proof = tree.inclusion(index)
        assert root_from_inclusion(leaf, index, size, proof) == root
        assert root_from_inclusion(leaf, index + 1, size, proof) != root
        assert all(root_from_inclusion(leaf, index, size, bad) != root for bad in damaged(proof))

        first, proof = index + 1, tree.consistency(index + 1)
        old = Tree.of(leaves[:first]).root()
        assert is_consistent(first, old, size, root, proof)
        assert not is_consistent(first, Tree.of([*leaves[:index], b"other"]).root(), size, root, proof)
        assert not any(is_consistent(first, old, size, root, bad) for bad in damaged(proof))
