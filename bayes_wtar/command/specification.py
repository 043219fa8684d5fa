"""The model that the command's flags describe, with its data read from the file."""

from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.errors import InputError
from bayes_wtar.interface.tar import TAR
from bayes_wtar.io.reading.reader import read_series
from bayes_wtar.model.lags import Lags
from bayes_wtar.support.series import label_at
from bayes_wtar.support.spacing import with_holes_marked
from bayes_wtar.thresholds.basis.constant import Constant
from bayes_wtar.thresholds.basis.covariates import Covariates
from bayes_wtar.thresholds.basis.fourier import Fourier
from bayes_wtar.thresholds.basis.wavelet import Wavelet
from bayes_wtar.thresholds.fixed.kind import Fixed
from bayes_wtar.thresholds.process import Threshold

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
    "skiprows",
    "nrows",
    "header",
)


def read_column(arguments: Namespace, column: str | None) -> pd.Series:
    """One column of the file, read as the flags say."""
    reading = {name: getattr(arguments, name) for name in _READING}
    where = _conditions(arguments.where or [])
    return read_series(arguments.file, column, where=where, **reading)


def model_from(arguments: Namespace) -> TAR:
    basis: Threshold = Wavelet(arguments.wavelet, arguments.resolution, arguments.boundary)
    if arguments.constant or arguments.fourier is not None:
        basis = Constant() if arguments.constant else Fourier(arguments.fourier)
    if arguments.period is not None:
        basis = Fourier(period=arguments.period)
    rule = _rule(arguments)
    try:
        orders: Any = tuple(int(part) for part in arguments.order.split(","))
    except ValueError:
        raise InputError(f"--order must be like 2 or 1,3, not {arguments.order!r}.") from None
    y = read_column(arguments, arguments.column)
    name = y.name or "the series"
    if arguments.missing == "drop":
        y = with_holes_marked(y)
    if arguments.log:
        if (y <= 0).any():
            date = label_at(y.index, y.argmin())
            raise InputError(f"--log needs positive values, but there is {y.min():g} at {date}.")
        y, name = np.log(y), f"log {name}"
    if arguments.sqrt:
        if (y < 0).any():
            date = label_at(y.index, y.argmin())
            raise InputError(
                f"--sqrt takes no negative values, but there is {y.min():g} at {date}."
            )
        y, name = np.sqrt(y), f"square root of {name}"
    if arguments.diff:
        y, name = y.diff(), f"change in {name}"

    def column(wanted: str) -> Any:
        values = read_column(arguments, wanted)
        return values.reindex(y.index).rename(values.name or f"column {wanted}")

    regressors = [column(wanted) for wanted in arguments.exog or []]
    external = arguments.threshold_variable
    if arguments.covariates:
        basis = Covariates(pd.concat(map(column, arguments.covariates), axis=1))
    if arguments.fixed:
        if len(arguments.fixed) != arguments.regimes - 1:
            raise InputError("--fixed takes one value, or two with --regimes 3.")
        numbers = pd.to_numeric(pd.Series(arguments.fixed), errors="coerce")
        pairs = zip(arguments.fixed, numbers, strict=True)
        basis = Fixed(*(column(word) if np.isnan(value) else value for word, value in pairs))
    return TAR(
        y.rename(name),
        basis,
        order=orders[0] if len(orders) == 1 else orders,
        lags=arguments.lags,
        delay=arguments.delay,
        regimes=arguments.regimes,
        common=arguments.common or (),
        trim=arguments.trim,
        exog={values.name: values for values in regressors} or None,
        threshold_variable=rule if external is None else column(external),
        missing=arguments.missing,
    )


def _rule(arguments: Namespace) -> Lags | None:
    if arguments.absolute and arguments.threshold_variable is not None:
        raise InputError("--absolute goes with --threshold-lags, not with a column.")
    if arguments.threshold_lags is None and not arguments.absolute:
        return None
    return Lags(arguments.threshold_lags or [1], arguments.absolute)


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
