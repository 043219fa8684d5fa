"""Files of format 2 keep opening. They, and the figures beside them, are never written again."""

import json
from pathlib import Path

import numpy as np
import pytest

import bayes_wtar as wt

FOLDER = Path(__file__).parent / "format_2"


def figures(result):
    found = {
        "model": repr(result.model),
        "params": result.params.to_dict(),
        "threshold": np.ravel(result.threshold).tolist(),
        "last path": result.paths(None).iloc[-1].tolist(),
        "resid": result.resid.tolist(),
    }
    if result.settings.get("variance") == "stochastic":
        found["volatility"] = result.volatility()["upper"].tolist()
    if result.settings.get("intercept") == "moving":
        found["intercept"] = result.intercept()["lower"].tolist()
        found["breaks"] = result.break_probability().tolist()
    if result.settings.get("delays"):
        found["delays"] = result.delay_probabilities.tolist()
    return found


@pytest.mark.filterwarnings("ignore:The residuals are 1.6 times as wide")  # True of fixed_delays.
@pytest.mark.parametrize(
    "name", ["adaptive", "volatility", "lags", "three_regimes", "fixed_delays"]
)
def test_a_file_opens_whole_and_forecasts(name):
    result = wt.load(FOLDER / f"{name}.nc")
    found = figures(result)
    for key, saved in json.loads((FOLDER / f"{name}.json").read_text()).items():
        assert found[key] == pytest.approx(saved), key
    assert wt.forecast(result, 3, paths=200, seed=0).table.notna().all(axis=None)
