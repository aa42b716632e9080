import pytest

from auctionhouse.formats.benchmarks.orlib import read_orlib, read_orlib_problems
from tests.formats.samples import faults_of

COUNTED = b"1\n3 2 30.5\n10 20.5 5\n1 2 0\n3 4 0\n5 7\n"
TITLED = b"Prose.\n2 9 // example\n problem A1.DAT\n+++++\n2 3\n10 20.5 5\n5 7\n1 2 0\n3 4 0\n30.5\n+++++\n"


@pytest.mark.parametrize(("data", "name"), [(COUNTED, "f#0"), (TITLED, "f#A1")])
def test_both_layouts(data, name):
    [problem] = read_orlib_problems(data, "f")
    terms, [sheet] = problem.round.terms, problem.round.sheets.values()
    assert (terms.name, terms.decimals, problem.optimum) == (name, 1, 305)
    assert [resource.capacity for resource in terms.resources] == [50_000, 70_000, 30_000]
    assert [(row.bid, row.demand) for row in sheet] == [
        *[(100, {0: 10_000, 1: 30_000}), (205, {0: 20_000, 1: 40_000}), (50, {2: 10_000})]
    ]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (COUNTED[:-4], "row 5, capacities: The OR-Library data ends too early"),
        (COUNTED + b"9", "row 7"),
        (COUNTED.replace(b"20.5", b"2O"), "row 3, profits"),
        (COUNTED.replace(b"20.5", b"-2"), "negative"),
        (b"1 999999999 999999999 0", "ends too early"),
    ],
)
def test_faults_name_their_line(data, cause):
    assert any(cause in str(fault) for fault in faults_of(read_orlib, data, "f"))


def test_the_published_files(shared_data):
    def read(name):
        return read_orlib_problems((shared_data / "or-library" / name).read_bytes(), name)

    petersen, mixed, chu = read("mknap1.txt"), read("mknap2.txt"), read("mknapcb1.txt")
    assert (len(petersen), len(mixed), len(chu)) == (7, 48, 30)
    assert (petersen[1].optimum, mixed[-1].optimum, chu[0].optimum) == (87_061, 3186, None)
