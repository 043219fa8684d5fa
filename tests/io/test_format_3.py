"""Files of format 3 keep opening. They, and the figures beside them, are never written again."""

import json
from pathlib import Path

import pytest

import bayes_wtar as wt

FOLDER = Path(__file__).parent / "format_3"


def figures(result):
    return {
        "model": repr(result.model),
        "params": result.params.to_dict(),
        "theta": result.theta.to_dict(),
        "covariates": result.model.threshold.table.to_numpy().ravel().tolist(),
        "threshold": result.threshold.tolist(),
        "last path": result.paths(None).iloc[-1].tolist(),
    }


@pytest.mark.parametrize("name", ["bootstrap", "posterior"])
def test_a_file_with_covariates_opens_whole(name):
    found = figures(wt.load(FOLDER / f"{name}.nc"))
    for key, saved in json.loads((FOLDER / f"{name}.json").read_text()).items():
        assert found[key] == pytest.approx(saved), key
