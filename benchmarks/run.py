"""Every speed figure in one run: python benchmarks/run.py [PART ...]. Use a quiet machine.

Each part prints its table and writes it to benchmarks/results. Parts: see PARTS.
"""

import sys
import warnings
from pathlib import Path

import adaptive
import against_last_release
import calls
import constants
import growth
import long_series
import own_model
import resampling
import samplers
import search
import start_up
import volatility

import bayes_wtar as wt

PARTS = {
    "search": search.against_differential_evolution,
    "constant": constants.one_against_tsecon,
    "linearity_test": resampling.against_tsecon,
    "pair": constants.two_against_numpy,
    "cores": calls.on_two_cores,
    "ties": calls.with_and_without_ties,
    "samplers": samplers.against_plain_pymc,
    "growth": growth.by_size,
    "band": growth.long_band,
    "adaptive": adaptive.against_nuts,
    "volatility": volatility.against_plain_pymc,
    "regime": own_model.against_other_routes,
    "regime_panel": own_model.by_panel_size,
    "long": long_series.at_ten_times,
    "first_runs": against_last_release.first_runs,
    "second_runs": against_last_release.second_runs,
    "warm_runs": against_last_release.warm_runs,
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
