"""What ``bayes-wtar compare`` does: read, check, fit, print and write."""

import shlex
import sys
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from bayes_wtar.analysis.comparison import compare
from bayes_wtar.bayesian.options import SampleOptions
from bayes_wtar.bayesian.sampling import checked_target, sample
from bayes_wtar.checks import probability
from bayes_wtar.command.folder import prepare_folder, write_folder
from bayes_wtar.core.model import TAR, data_of
from bayes_wtar.core.series import label
from bayes_wtar.core.spacing import with_holes_marked
from bayes_wtar.errors import InputError, WtarWarning
from bayes_wtar.frequentist.bootstrap import bootstrap
from bayes_wtar.frequentist.fit import fit_cls
from bayes_wtar.frequentist.hypotheses import linearity_test
from bayes_wtar.frequentist.replicates import Plan
from bayes_wtar.io.reading.reader import read_series
from bayes_wtar.thresholds.basis import Threshold
from bayes_wtar.thresholds.constant import Constant
from bayes_wtar.thresholds.fourier import Fourier
from bayes_wtar.thresholds.wavelet import Wavelet

_READING = (
    "date_column",
    "dayfirst",
    "date_format",
    "decimal",
    "duplicates",
    "encoding",
    "sep",
    "sheet",
    "na_values",
)
_SAMPLING = ("method", "draws", "tune", "chains", "noise", "variance", "temperature", "seed")


def run_comparison(arguments: Namespace, words: list[str]) -> None:
    """Show each warning once as it comes, without Python's file and line, and keep it."""
    seen: list[str] = []

    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        text = f"{category.__name__}: {message}"
        if text not in seen:
            print(text, file=sys.stderr)
            if issubclass(category, WtarWarning):
                seen.append(text)

    with warnings.catch_warnings():
        warnings.simplefilter("always", WtarWarning)
        warnings.showwarning = show
        _run(arguments, words, seen)


def _run(arguments: Namespace, words: list[str], seen: list[str]) -> None:
    level, progress = probability("level", arguments.level), not arguments.quiet
    Plan.checked(arguments.replicates, arguments.scheme, arguments.seed)
    model, sampling = _model(arguments), {name: getattr(arguments, name) for name in _SAMPLING}
    checked_target(data_of(model), SampleOptions.checked(data_of(model), **sampling))
    out = None if arguments.out is None else _writable(Path(arguments.out), arguments.overwrite)
    if progress:
        print("Fitting. The first run also compiles, for a minute or two.", file=sys.stderr)
    resampling = {"seed": arguments.seed, "progress": progress}
    fit = fit_cls(model, bounds=arguments.bounds)
    draws = bootstrap(fit, arguments.replicates, scheme=arguments.scheme, **resampling)
    posterior = sample(model, progress=progress, **sampling)
    comparison = compare(posterior, draws, level=level)
    print(comparison)
    if out is None:
        return
    from bayes_wtar.reporting.report import FILES, write_report

    is_testable = model.order[0] == model.order[1]
    linearity = linearity_test(model, scheme="wild", **resampling) if is_testable else None
    file = Path(arguments.file).name
    shown = ("level", "bounds", "replicates", "scheme", *_SAMPLING)
    about = {
        "title": f"{file}: {model.y.name}",
        "command": shlex.join(["bayes-wtar", *(file if w == arguments.file else w for w in words)]),
        "settings": {"model": repr(model)}
        | {name: posterior.settings.get(name, getattr(arguments, name)) for name in shown},
        "warnings": seen,
    }
    write_folder(out, FILES, lambda folder: write_report(folder, comparison, linearity, about))
    print(f"\nWrote {out / 'report.html'}, with tables, figures and results beside it.")


def _writable(out: Path, overwrite: bool) -> Path:
    from bayes_wtar.reporting.report import FILES

    prepare_folder(out, FILES, overwrite=overwrite)
    return out


def _conditions(pairs: list[str]) -> dict[str, str]:
    """The flags ``--where NAME=VALUE`` as the reader's ``where``."""
    where: dict[str, str] = {}
    for pair in pairs:
        name, sign, value = pair.partition("=")
        if not name or not sign:
            raise InputError(f"--where must be like country=Peru, not {pair!r}.")
        if where.setdefault(name, value) != value:
            raise InputError(f"--where gives {name!r} two values, but one series is read.")
    return where


def _model(arguments: Namespace) -> TAR:
    basis: Threshold = Wavelet(arguments.wavelet, arguments.resolution, arguments.boundary)
    if arguments.constant or arguments.fourier is not None:
        basis = Constant() if arguments.constant else Fourier(arguments.fourier)
    try:
        orders: Any = tuple(int(part) for part in arguments.order.split(","))
    except ValueError:
        raise InputError(f"--order must be like 2 or 1,3, not {arguments.order!r}.") from None
    reading = {name: getattr(arguments, name) for name in _READING}
    reading["where"] = _conditions(arguments.where or [])
    y = read_series(arguments.file, arguments.column, **reading)
    name = y.name or "the series"
    if arguments.missing == "drop":
        y = with_holes_marked(y)
    if arguments.log:
        if (y <= 0).any():
            raise InputError(
                f"--log needs positive values, but there is {y.min():g} at {label(y.idxmin())}."
            )
        y, name = np.log(y), f"log {name}"
    if arguments.diff:
        y, name = y.diff(), f"change in {name}"

    def column(wanted: str) -> Any:
        values = read_series(arguments.file, wanted, **reading)
        return values.reindex(y.index).rename(values.name or f"column {wanted}")

    regressors = [column(wanted) for wanted in arguments.exog or []]
    external = arguments.threshold_variable
    return TAR(
        y.rename(name),
        basis,
        order=orders[0] if len(orders) == 1 else orders,
        delay=arguments.delay,
        trim=arguments.trim,
        exog={values.name: values for values in regressors} or None,
        threshold_variable=None if external is None else column(external),
        missing=arguments.missing,
    )
