"""Programs written against release 1 keep working: its interface may only be added to.

``interface.json`` is what this file printed when run as a script on release 1. It is never
written again.
"""

import argparse
import inspect
import json
import re
import warnings
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

import bayes_wtar as wt
from bayes_wtar.cli import main

HERE = Path(__file__).parent
RESULT_TYPES = ("Fit", "Bootstrap", "Posterior")  # Their constructors are private.
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
REQUIRED = "required"
DEFERRED = {("kind", "'sup-t'"), ("method", "'nuts'"), ("method", "'cls'"), ("methods", "'cls'")}


def arguments_of(function):
    """Each argument's kind and default, in order."""
    return {
        name: [p.kind.name, REQUIRED if p.default is p.empty else repr(p.default)]
        for name, p in inspect.signature(function).parameters.items()
    }


def broken_arguments(old, new):
    """The arguments for which some call that worked would fail, or mean something else."""
    broken = []
    for position, (name, (kind, default)) in enumerate(old.items()):
        if name not in new:
            broken.append(name)
            continue
        new_kind, new_default = new[name]
        same_kind = new_kind == kind or (kind, new_kind) == ("KEYWORD_ONLY", POSITIONAL[1])
        moved = kind in POSITIONAL and list(new).index(name) != position
        # None may stand for the old default. The last test here holds it to that.
        is_deferred = new_default == "None" and (name, default) in DEFERRED
        if moved or not same_kind or not (is_deferred or default in (REQUIRED, new_default)):
            broken.append(name)
    for name, (kind, default) in new.items():
        if name not in old and default == REQUIRED and not kind.startswith("VAR"):
            broken.append(name)
    return broken


def public_name(name):
    value = getattr(wt, name)
    if inspect.isclass(value) and issubclass(value, Exception):
        return {"bases": [base.__name__ for base in value.__mro__]}
    if name in RESULT_TYPES or not callable(value):
        return {}
    return {"arguments": arguments_of(value)}


def attribute(value):
    if inspect.isroutine(value):
        return {"arguments": arguments_of(value)}
    if isinstance(value, pd.DataFrame):
        return {"type": "DataFrame", "keys": [str(column) for column in value.columns]}
    if isinstance(value, dict):
        return {"type": "dict", "keys": list(value)}
    return {"type": "Series"} if isinstance(value, pd.Series) else {}


def assert_kept(old, new):
    assert broken_arguments(old.get("arguments", {}), new.get("arguments", {})) == []
    assert set(old.get("bases", [])) <= set(new.get("bases", []))
    assert set(old.get("keys", [])) <= set(new.get("keys", []))
    assert old.get("type") in (None, new.get("type"))


def flags():
    """What each flag of ``compare`` takes, from the parser that the command builds."""
    stop = mock.patch.object(
        argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
    )
    with stop as parse, pytest.raises(SystemExit):
        main([])
    parser = parse.call_args.args[0]
    (jobs,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    actions = [a for a in parser._actions if a is not jobs] + jobs.choices["compare"]._actions
    return {
        flag: {"values": a.nargs, "default": a.default, "choices": a.choices}
        for a in actions
        for flag in a.option_strings or [a.metavar]
    }


def makers():
    """For each kind of object that users are handed, a quick way to make one."""
    posterior = wt.load(HERE.parent / "io" / "format_1" / "nuts.nc")
    model = posterior.model
    fit = wt.fit_cls(model)
    quick = {"seed": 0, "progress": False}
    boot = wt.bootstrap(fit, 20, workers=1, **quick)
    design = wt.paper_study(1).replace(length=200)
    return {
        "TAR": lambda: model,
        "Constant": wt.Constant,
        "Fourier": wt.Fourier,
        "Wavelet": wt.Wavelet,
        "Priors": wt.Priors,
        "Design": lambda: design,
        "datasets": lambda: wt.datasets,
        "fit_cls": lambda: fit,
        "bootstrap": lambda: boot,
        "sample": lambda: posterior,
        "convergence": lambda: posterior.convergence,
        "summary": fit.summary,
        "select": lambda: wt.select(model, thresholds=[wt.Constant()], **quick),
        "linearity_test": lambda: wt.linearity_test(model, 20, workers=1, **quick),
        "constancy_test": lambda: wt.constancy_test(model, 20, workers=1, **quick),
        "temperature_check": lambda: wt.temperature_check(posterior, [], **quick),
        "prior_predictive": lambda: wt.prior_predictive(model, 20, seed=0),
        "posterior_predictive": lambda: wt.posterior_predictive(posterior, 20, seed=0),
        "compare": lambda: wt.compare(posterior, boot),
        "check_residuals": lambda: wt.check_residuals(fit),
        "forecast": lambda: wt.forecast(fit, 2, seed=0),
        "backtest": lambda: wt.backtest(model, 5, workers=1, **quick),
        "impulse_response": lambda: wt.impulse_response(fit, 2, seed=0),
        "monte_carlo": lambda: wt.monte_carlo(design, 2, workers=1, **quick),
    }


def record():
    """The interface of the installed package. Attributes are public if the reference names them."""
    reference = (Path(wt.__file__).parent.parent / "docs" / "api.md").read_text("utf-8")
    named = set(re.findall(r"\b[A-Za-z]\w*", " ".join(re.findall(r"`(.*?)`", reference))))
    objects = {kind: make() for kind, make in makers().items()}
    attributes = {
        kind: {name: attribute(getattr(value, name)) for name in dir(value) if name in named}
        for kind, value in objects.items()
    }
    attributes["datasets"] = {n: attributes["datasets"][n] for n in ("NAMES", "load", "path")}
    return {
        "names": {name: public_name(name) for name in wt.__all__},
        "attributes": attributes,
        "flags": flags(),
        "datasets": list(wt.datasets.NAMES),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", wt.WtarWarning)
    print(json.dumps(record()))
    raise SystemExit

RELEASE_1 = json.loads((HERE / "interface.json").read_text("utf-8"))
# The runs here are far too short to be trusted, and only their form is read.
pytestmark = pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")


@pytest.fixture(scope="module")
def make():
    return makers()


@pytest.mark.parametrize("name", RELEASE_1["names"])
def test_names_keep_their_arguments_and_defaults(name):
    assert name in wt.__all__
    assert_kept(RELEASE_1["names"][name], public_name(name))


@pytest.mark.parametrize("kind", RELEASE_1["attributes"])
def test_results_keep_their_attributes_methods_and_columns(kind, make):
    value = make[kind]()
    for name, old in RELEASE_1["attributes"][kind].items():
        assert_kept(old, attribute(getattr(value, name)))


@pytest.mark.parametrize("flag", RELEASE_1["flags"])
def test_flags_keep_their_values_and_defaults(flag):
    old = RELEASE_1["flags"][flag]
    new = flags()[flag]
    assert (new["values"], new["default"]) == (old["values"], old["default"])
    if new["choices"] is not None:
        assert old["choices"] is not None
        assert set(old["choices"]) <= set(new["choices"])


def test_the_bundled_series_stay():
    assert set(RELEASE_1["datasets"]) <= set(wt.datasets.NAMES)


@pytest.mark.parametrize(
    ("later", "broken"),
    [
        (lambda a, b=1, *, c=2: 0, []),
        (lambda a=0, b=1, c=2, *, d=3, **more: 0, []),
        (lambda a, b=2, *, c=2: 0, ["b"]),
        (lambda a, *, b=1, c=2: 0, ["b"]),
        (lambda a, d=0, b=1, *, c=2: 0, ["b"]),
        (lambda a, b=1: 0, ["c"]),
        (lambda a, b=1, *, c=2, d: 0, ["d"]),
    ],
)
def test_additions_pass_and_changes_are_caught(later, broken):
    first = arguments_of(lambda a, b=1, *, c=2: 0)
    assert broken_arguments(first, arguments_of(later)) == broken


def test_defaults_that_now_depend_on_the_threshold_mean_what_they_did(posterior, boot, model):
    assert posterior.settings["method"] == "nuts"
    for result in (posterior, boot):
        assert result.band().equals(result.band(kind="sup-t"))
    assert wt.compare(posterior, boot).kind == "sup-t"
    assert wt.backtest(model, 3, seed=0).table.equals(
        wt.backtest(model, 3, method="cls", seed=0).table
    )
    assert list(wt.monte_carlo(wt.paper_study(1), 2).seconds.index) == ["cls"]
