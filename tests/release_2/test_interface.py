"""Programs written against release 2 keep working: its interface may only be added to.

``interface.json`` is what this file printed when run as a script on release 2. It is never
written again. It holds names and shapes, and no computed value, so a result may be corrected.
"""

import json
import re
import runpy
import warnings
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import bayes_wtar as wt

HERE = Path(__file__).parent
RELEASE_1 = runpy.run_path(str(HERE.parent / "release_1" / "test_interface.py"))
public_name, flags = RELEASE_1["public_name"], RELEASE_1["flags"]
QUICK = {"seed": 0, "progress": False}
DESIGN = wt.paper_study(1).replace(length=200)


@cache
def saved(name):
    return wt.load(HERE / "files" / f"{name}.nc")


def fit():
    return saved("fit_some_lags")


def boot():
    return saved("bootstrap_momentum")


def plain_model():
    return wt.TAR(saved("adaptive").model.y, wt.Wavelet("haar", 1))


def plain_boot():
    return wt.bootstrap(wt.fit_cls(plain_model()), 20, workers=1, **QUICK)


def with_three_regimes():
    return saved("bootstrap_three_regimes")


# For each kind of object that users are handed, a quick way to make one.
OBJECTS = {
    "TAR": lambda: fit().model,
    "Constant": wt.Constant,
    "Fourier": lambda: wt.Fourier(period=12),
    "Wavelet": wt.Wavelet,
    "Adaptive": wt.Adaptive,
    "Fixed": lambda: wt.Fixed(0, 1),
    "Lags": lambda: wt.Lags([1, -1]),
    "Priors": wt.Priors,
    "Design": lambda: DESIGN,
    "datasets": lambda: wt.datasets,
    "fit_cls": fit,
    "fit_cls, three regimes": lambda: saved("fit_three_regimes"),
    "apply": lambda: boot().apply(boot().model.y),
    "bootstrap": boot,
    "bootstrap, three regimes": with_three_regimes,
    "sample": lambda: saved("nuts_three_regimes"),
    "sample, adaptive": lambda: saved("adaptive"),
    "convergence": lambda: saved("adaptive").convergence,
    "summary": lambda: fit().summary(),
    "assess": lambda: wt.assess(plain_model(), **QUICK),
    "select": lambda: wt.select(
        plain_model(), thresholds=[wt.Constant()], regimes=[2, 3], criterion="cv", **QUICK
    ),
    "linearity_test": lambda: wt.linearity_test(plain_model(), 20, workers=1, **QUICK),
    "constancy_test": lambda: wt.constancy_test(plain_model(), 20, workers=1, **QUICK),
    "temperature_check": lambda: wt.temperature_check(saved("nuts_three_regimes"), [], **QUICK),
    "prior_predictive": lambda: wt.prior_predictive(plain_model(), 20, seed=0),
    "posterior_predictive": lambda: wt.posterior_predictive(saved("adaptive"), 20, seed=0),
    "compare": lambda: wt.compare(saved("adaptive"), plain_boot()),
    "check_residuals": lambda: wt.check_residuals(fit()),
    "forecast": lambda: wt.forecast(saved("adaptive"), 2, seed=0),
    "forecast, three regimes": lambda: wt.forecast(with_three_regimes(), 2, seed=0),
    "backtest": lambda: wt.backtest(plain_model(), 5, workers=1, **QUICK),
    "impulse_response": lambda: wt.impulse_response(boot(), 2, seed=0),
    "monte_carlo": lambda: wt.monte_carlo(DESIGN, 2, workers=1, **QUICK),
}

# Tables whose rows are named too, and what methods return. The names of rows are kept as well.
TABLES = {
    "fit.params": lambda: fit().params,
    "fit.theta": lambda: fit().theta,
    "fit.bse": lambda: fit().bse,
    "fit.differences()": lambda: fit().differences(),
    "fit.summary().table": lambda: fit().summary().table,
    "bootstrap.intervals()": lambda: boot().intervals(),
    "bootstrap.differences()": lambda: boot().differences(),
    "bootstrap.band()": lambda: boot().band(),
    "bootstrap.change()": lambda: boot().change("2001", "2008"),
    "bootstrap.summary().table": lambda: boot().summary().table,
    "bootstrap.draws": lambda: boot().draws,
    "three regimes, theta": lambda: with_three_regimes().theta,
    "three regimes, band()": lambda: with_three_regimes().band(),
    "three regimes, change()": lambda: with_three_regimes().change("2001", "2008"),
    "three regimes, differences()": lambda: with_three_regimes().differences(),
    "three regimes, regime_probability()": lambda: with_three_regimes().regime_probability(),
    "adaptive.band()": lambda: saved("adaptive").band(),
    "adaptive.breaks()": lambda: saved("adaptive").breaks(),
    "adaptive.break_probability()": lambda: saved("adaptive").break_probability(),
    "adaptive.draws": lambda: saved("adaptive").draws,
    "two adaptive, breaks()": lambda: saved("adaptive_three_regimes").breaks(),
    "posterior.intervals()": lambda: saved("exact_delays").intervals(),
    "posterior.summary().table": lambda: saved("exact_delays").summary().table,
    "posterior.volatility()": lambda: saved("exact_volatility").volatility(),
    "posterior.intercept()": lambda: saved("exact_intercept").intercept(),
    "forecast.interval()": lambda: OBJECTS["forecast"]().interval(0.5),
    "forecast.levels().table": lambda: OBJECTS["forecast"]().levels(1.0).table,
}
WITH_IDATA = ("adaptive", "exact_delays", "exact_volatility", "nuts_three_regimes")


def attribute(value):
    """Without columns that only number the draws."""
    found = RELEASE_1["attribute"](value)
    if "keys" in found:
        found["keys"] = [key for key in found["keys"] if not key.isdigit()]
    return found


def form(table):
    """Its type, its columns or variables, and the names of its rows, unless they are dates."""
    if isinstance(table, xr.Dataset):
        return {"type": "Dataset", "keys": [f"{name}{table[name].dims}" for name in table]}
    if not isinstance(table, pd.Series | pd.DataFrame):
        return {}
    rows = [str(row) for row in table.index if isinstance(row, str | tuple)]
    return attribute(table) | {"rows": rows}


def groups(idata):
    """Each group's variables. Those of ``log_prior`` were wrong, and are not promised."""
    names = idata.children if isinstance(idata, xr.DataTree) else idata.groups()
    return {name: [] if name == "log_prior" else list(idata[name].data_vars) for name in names}


def idata_of(name):
    return {"idata": groups(saved(name).idata), "to_idata": groups(saved(name).to_idata(seed=0))}


def record():
    """The interface of the installed package. Attributes are public if the reference names them."""
    reference = (Path(wt.__file__).parent.parent / "docs" / "api.md").read_text("utf-8")
    named = set(re.findall(r"\b[A-Za-z]\w*", " ".join(re.findall(r"`(.*?)`", reference))))
    objects = {kind: make() for kind, make in OBJECTS.items()}
    attributes = {
        kind: {name: attribute(getattr(value, name)) for name in dir(value) if name in named}
        for kind, value in objects.items()
    }
    attributes["datasets"] = {n: attributes["datasets"][n] for n in ("NAMES", "load", "path")}
    return {
        "names": {name: public_name(name) for name in wt.__all__},
        "attributes": attributes,
        "tables": {name: form(make()) for name, make in TABLES.items()},
        "idata": {name: idata_of(name) for name in WITH_IDATA},
        "flags": flags(),
        "datasets": list(wt.datasets.NAMES),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", wt.WtarWarning)
    print(json.dumps(record()))
    raise SystemExit

RELEASE_2 = json.loads((HERE / "interface.json").read_text("utf-8"))
# The runs here are far too short to be trusted, and only their form is read.
pytestmark = pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")


def assert_kept(old, new):
    RELEASE_1["assert_kept"](old, new)
    assert set(old.get("rows", [])) <= set(new.get("rows", []))


@pytest.mark.parametrize("name", RELEASE_2["names"])
def test_names_keep_their_arguments_and_defaults(name):
    assert name in wt.__all__
    assert_kept(RELEASE_2["names"][name], public_name(name))


@pytest.mark.parametrize("kind", RELEASE_2["attributes"])
def test_results_keep_their_attributes_methods_and_columns(kind):
    value = OBJECTS[kind]()
    for name, old in RELEASE_2["attributes"][kind].items():
        assert_kept(old, attribute(getattr(value, name)))


@pytest.mark.parametrize("name", RELEASE_2["tables"])
def test_tables_keep_their_columns_and_rows(name):
    assert_kept(RELEASE_2["tables"][name], form(TABLES[name]()))


@pytest.mark.parametrize("name", RELEASE_2["idata"])
def test_arviz_keeps_its_groups_and_variables(name):
    new = idata_of(name)
    for source, old in RELEASE_2["idata"][name].items():
        for group, variables in old.items():
            assert set(variables) <= set(new[source][group]), (source, group)


@pytest.mark.parametrize("flag", RELEASE_2["flags"])
def test_flags_keep_their_values_and_defaults(flag):
    old = RELEASE_2["flags"][flag]
    new = flags()[flag]
    assert (new["values"], new["default"]) == (old["values"], old["default"])
    if new["choices"] is not None:
        assert old["choices"] is not None
        assert set(old["choices"]) <= set(new["choices"])


def test_the_bundled_series_stay():
    assert set(RELEASE_2["datasets"]) <= set(wt.datasets.NAMES)
