"""Timing the package: python benchmarks/run.py [PART ...]. Use a quiet machine.

Each part prints its table. Those of docs/speed.md run by default, and go to benchmarks/results.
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

OF_THE_PAGE = {
    "start_up": start_up.first_and_second_run,
    "cores": calls.on_two_cores,
    "samplers": samplers.against_plain_pymc,
    "ties": calls.with_and_without_ties,
    "regime": own_model.against_other_routes,
    "regime_panel": own_model.by_panel_size,
    "search": search.against_differential_evolution,
    "constant": constants.one_against_tsecon,
    "long": long_series.at_ten_times,
}
FOR_DEVELOPERS = {
    "linearity_test": resampling.against_tsecon,
    "pair": constants.two_against_numpy,
    "growth": growth.by_size,
    "band": growth.long_band,
    "adaptive": adaptive.against_nuts,
    "volatility": volatility.against_plain_pymc,
    "first_runs": against_last_release.first_runs,
    "second_runs": against_last_release.second_runs,
    "warm_runs": against_last_release.warm_runs,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", wt.WtarWarning)  # Quality is reported beside each time.
    results = Path(__file__).parent / "results"
    results.mkdir(exist_ok=True)
    for name in sys.argv[1:] or OF_THE_PAGE:
        table = (OF_THE_PAGE | FOR_DEVELOPERS)[name]()
        if name in OF_THE_PAGE:
            table.to_csv(results / f"{name}.csv", float_format="%.5g")
        print(f"\n{name}\n{table.to_string(float_format='{:.4g}'.format)}", flush=True)
