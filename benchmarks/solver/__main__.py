"""Times the solver beside CPLEX, CP-SAT, HiGHS and SCIP. The method is in docs/figures.md.

python -m benchmarks.solver [PART ...] [--data FOLDER]
"""

import argparse
from pathlib import Path

from benchmarks.solver import firm, parts

PARTS = {
    part.__name__: part
    for part in (
        *(parts.compiling, firm.firm, firm.plans, firm.gaps, firm.hard),
        *(parts.rounds, parts.orlib, parts.cats, parts.large, parts.cores),
    )
}
NEED_DATA = ("plans", "gaps", "hard", "orlib", "cats")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solver", description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; default: all")
    parser.add_argument("--data", type=Path, help="the folder of instances with known answers")
    parser.add_argument("--seed", type=int, default=2027)
    parser.add_argument("--patience", type=float, default=1, help="multiplies every peer's cap")
    parser.add_argument("--sample", type=int, default=2, help="orlib: problems of each file for the peers")
    parser.add_argument("--resources", type=int, default=10, help="large, cores: resources of a large round")
    parser.add_argument("--only", action="append", help="cores: only the rows with this text in their name")
    options = parser.parse_args()
    if unknown := [name for name in options.parts if name not in PARTS]:
        parser.error(f"there is no part called {unknown[0]}")
    for name in options.parts or PARTS:
        print(f"\n## {name}\n", flush=True)
        if name in NEED_DATA and not (options.data and options.data.is_dir()):
            print("Skipped: pass --data with the folder of instances with known answers.")
        else:
            PARTS[name](options)


if __name__ == "__main__":
    main()
