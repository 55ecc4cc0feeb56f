"""Check every suite against the organisers' values and other packages, and print the largest errors.

Takes several minutes, nearly all of it compiling; name suites to check only those. A suite whose data has
not been imported, or an oracle that is not installed, is reported and skipped. Exits with 1 on any failure.
"""

import argparse
import sys
from collections.abc import Iterable
from importlib.util import find_spec

from suite_oracles import ORACLES, REFERENCE, Case, evaluate, reference_values

import sosbench


def report(suite: str, source: str, errors: Iterable[tuple[Case, float]]) -> bool:
    """Print a row of the table, and say whether every error is within its tolerance."""
    found = list(errors)
    failed = [(case, error) for case, error in found if not error <= case.tolerance()]
    for case, error in failed:
        print(f"FAILED against {source}: {case}: {error:.1e}", file=sys.stderr)
    case, worst = max(found, key=lambda pair: pair[1])
    print(f"| `{suite}` | {source} | {len(found)} | {worst:.0e} (F{case.function}) |", flush=True)
    return not failed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*")
    wanted, imported, passed = parser.parse_args().suites, sosbench.imported_data(), True
    print("| Suite | Checked against | Functions × dimensions | Largest error |\n|---|---|---|---|")
    for path in sorted(REFERENCE.glob("*.npz")):
        suite = path.stem.removesuffix("_unrotated")
        if wanted and suite not in wanted:
            continue
        if not imported.get(suite, True):
            print(f"Skipped {suite}: run `sosjax data add {suite} PATH` first.", file=sys.stderr)
            continue
        errors = (
            (case, case.error(evaluate(case.problem(), x), y)) for case, x, y in reference_values(path.stem)
        )
        passed &= report(suite, "reference values", errors)
        for oracle in (oracle for oracle in ORACLES if oracle.suite == suite):
            if not find_spec(oracle.package):
                print(f"Skipped {oracle.package} for {suite}: it is not installed.", file=sys.stderr)
                continue
            cases = [case for dimension in oracle.dimensions for case in oracle.cases(dimension)]
            passed &= report(suite, oracle.package, ((c, oracle.error(c)) for c in cases))
    sys.exit(not passed)


if __name__ == "__main__":
    main()
