"""Measure the figures of docs/performance.md. Run it on an idle machine; `--quick` skips the 70-day run."""

import argparse
import os
import sys
from pathlib import Path

# Before NumPy loads: jobs run BLAS on one thread, so the comparisons do too.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
# The scenes and the point-by-point models are those of the tests.
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import integrators
import whole_runs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    quick = parser.parse_args().quick
    rows = [
        *integrators.speed_and_accuracy(),
        *integrators.coasts(),
        *integrators.gridding(),
        *whole_runs.measure(quick),
    ]
    print("| Quantity | Measured | Target | Met |\n|---|---|---|---|")
    for row in rows:
        print(row)
    sys.exit(0 if all(row.met for row in rows) else "A target was missed.")


if __name__ == "__main__":
    main()
