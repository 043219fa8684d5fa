"""Every speed figure in one run: python benchmarks/run.py [PART ...]. Use a quiet machine.

Each part prints its table and writes it to benchmarks/results. Parts: see PARTS.
"""

import sys
import warnings
from pathlib import Path

import growth
import least_squares
import samplers
import start_up

import bayes_wtar as wt

PARTS = {
    "least_squares": least_squares.against_differential_evolution,
    "constant": least_squares.against_tsecon,
    "cores": least_squares.on_two_cores,
    "samplers": samplers.against_plain_pymc,
    "growth": growth.by_size,
    "start_up": start_up.first_and_second_run,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", wt.WtarWarning)  # Quality is reported beside each time.
    results = Path(__file__).parent / "results"
    results.mkdir(exist_ok=True)
    for name in sys.argv[1:] or PARTS:
        table = PARTS[name]()
        table.to_csv(results / f"{name}.csv", float_format="%.5g")
        print(f"\n{name}\n{table.to_string(float_format='{:.4g}'.format)}", flush=True)
