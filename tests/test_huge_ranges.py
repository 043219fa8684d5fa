"""A collection of orders, delays or lags is refused before it is read to its end."""

import itertools

import numpy as np
import pytest

import bayes_wtar as wt

Y = np.log10(wt.datasets.load("lynx"))
MODEL = wt.TAR(Y, wt.Constant())
CALLS = {
    "TAR(lags)": lambda many: wt.TAR(Y, wt.Constant(), lags=many),
    "TAR(lags of a regime)": lambda many: wt.TAR(Y, wt.Constant(), lags=([1], many)),
    "TAR(order)": lambda many: wt.TAR(Y, wt.Constant(), order=many),
    "TAR(common)": lambda many: wt.TAR(Y, wt.Constant(), common=many),
    "Lags(weights)": wt.Lags,
    "select(orders)": lambda many: wt.select(MODEL, orders=many),
    "select(delays)": lambda many: wt.select(MODEL, delays=many),
    "select(regimes)": lambda many: wt.select(MODEL, regimes=many),
    "select(thresholds)": lambda many: wt.select(MODEL, thresholds=many),
    "sample(delays)": lambda many: wt.sample(MODEL, delays=many),
    "backtest(delays)": lambda many: wt.backtest(MODEL, 3, method="exact", delays=many),
    "monte_carlo(delays)": lambda many: wt.monte_carlo(
        wt.paper_study(1), 2, methods={"exact": {"delays": many}}
    ),
    "check_residuals(lags)": lambda many: wt.check_residuals(Y, many),
    "plot_acf(lag)": lambda many: wt.plot_acf(Y, lags=many),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("many", [range(1, 10**12), range(1, 10**30), itertools.repeat(2)], ids=str)
def test_a_huge_collection_is_refused_by_name(call, many):
    argument = call.partition("(")[2].strip(")").split()[0].removesuffix("s")
    with pytest.raises(wt.InputError, match=argument):
        CALLS[call](many)


def test_a_study_refuses_before_it_writes_a_checkpoint(tmp_path):
    methods = {"exact": {"delays": range(1, 10**12)}}
    with pytest.raises(wt.InputError, match="delays has more than"):
        wt.monte_carlo(wt.paper_study(1), 2, methods=methods, checkpoint=tmp_path / "study.jsonl")
    assert list(tmp_path.iterdir()) == []


def test_temperatures_are_limited_too(posterior):
    with pytest.raises(wt.InputError, match="temperatures has more than"):
        wt.temperature_check(posterior, range(1, 10**12))


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"orders": range(1, 5000)}, "order is 101, above the limit of 100"),
        ({"delays": range(1, 5000)}, "delay is 1,001, above the limit of 1,000"),
        ({"orders": range(101), "delays": range(1, 1001)}, "combinations is 101,000, above"),
    ],
)
def test_select_checks_its_limits_before_it_builds_a_model(grid, message):
    """The series is too short for the longer lags, so building them would give another error."""
    with pytest.raises(wt.InputError, match=message):
        wt.select(MODEL, **grid)


def test_small_ranges_and_generators_are_taken():
    assert wt.TAR(Y, wt.Constant(), lags=range(1, 4)).order == (3, 3)
    assert wt.Lags(range(1, 3)).weights == (1, 2)
    assert wt.check_residuals(Y, (lag for lag in (5, 10))).ljung_box.index.tolist() == [5, 10]
