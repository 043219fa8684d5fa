import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt
from bayes_wtar.interface.tar import data_of

DATES = pd.date_range("2020-01-01", periods=100)
Y = pd.Series(np.random.default_rng(0).standard_normal(100), DATES)


def with_value(value, where=50):
    y = Y.astype(object if isinstance(value, str) else float)
    y.iloc[where] = value
    return y


@pytest.mark.parametrize(
    ("y", "options", "cause"),
    [
        (Y[:9], {}, "too short"),
        ([2.5] * 100, {}, "constant"),
        (np.arange(100) % 3, {}, "only 3 distinct"),
        (with_value(np.inf), {}, "infinite at 2020-02-20"),
        (with_value("abc"), {}, "'abc' at 2020-02-20"),
        (with_value(np.nan), {}, 'no value at 2020-02-20.*missing="drop"'),
        (Y[::-1], {}, "not sorted"),
        (Y.set_axis(DATES[np.arange(100) // 2]), {}, "repeats 2020-01-01"),
        (Y, {"exog": Y.shift(1, freq="D")}, "not aligned.*2020-01-01"),
        (Y, {"exog": np.ones(99)}, "not aligned"),
        (Y, {"threshold_variable": Y.to_numpy()[1:]}, "not aligned"),
        (Y, {"exog": Y.rename("lag1")}, "already taken"),
        (Y.round(), {"trim": 0.49}, "trim cannot be met.*ties"),
        (Y, {"trim": 15}, "below 0.5"),
        (Y, {"threshold": wt.Wavelet("haar", 6)}, "too fine.*resolution 4"),
        (Y, {"threshold": "haar"}, "Wavelet"),
        (Y, {"order": 1.5}, "whole number"),
        (Y, {"delay": 0}, "at least 1"),
        (np.broadcast_to(0.0, 10**9), {}, "limit of 2,000,000"),
        ("abc", {}, "Series, array or list"),
    ],
)
def test_mistakes_are_named(y, options, cause):
    with pytest.raises(wt.InputError, match=cause):
        wt.TAR(y, **{"threshold": wt.Constant()} | options)


def test_missing_ends_are_trimmed_and_regressors_follow():
    model = wt.TAR(with_value(np.nan, -1).diff(), wt.Constant(), exog=Y.shift(3).rename("x"))
    assert model.y.index.equals(DATES[1:-1])
    assert model.response.index.equals(DATES[3:-1])


def test_a_gap_costs_only_the_rows_that_need_it():
    model = wt.TAR(with_value(np.nan), wt.Constant(), delay=3, missing="drop")
    assert model.response.index.equals(DATES[3:].drop(DATES[[50, 51, 53]]))


def test_a_random_walk_gets_a_hint():
    with pytest.warns(wt.UnitRootWarning, match="Difference") as caught:
        wt.TAR(wt.datasets.load("usd_try"), wt.Constant())
    assert caught[0].filename == __file__


def test_a_model_cannot_be_changed():
    y = Y.copy()
    model = wt.TAR(y, wt.Constant())
    y.iloc[0], copy = 99.0, model.y
    copy.iloc[0] = 99.0
    assert model.y.equals(Y)
    with pytest.raises(AttributeError):
        model.trim = 0.2


def test_a_pegged_series_has_a_scale():
    y = Y.where(Y.abs() > 1.0, 0.0)
    assert data_of(wt.TAR(y, wt.Constant(), trim=0.05)).regression.z_scale > 1
