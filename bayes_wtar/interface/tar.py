"""The model as users specify it."""

from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

import pandas as pd

from bayes_wtar.checks import instance
from bayes_wtar.diagnostics.data import data_warnings
from bayes_wtar.errors import emit
from bayes_wtar.model.data import ModelData
from bayes_wtar.model.lags import Lags
from bayes_wtar.thresholds.process import Threshold


class TAR:
    r"""A threshold autoregression whose threshold may move over time.

    With :math:`z` the threshold variable and :math:`d` the delay, row :math:`t` is in the low
    regime if :math:`z_{t-d} \le \gamma(t/T)`. Each regime has its own coefficients in

    .. math:: y_t = c + \phi_1 y_{t-1} + \dots + \phi_p y_{t-p} + b' x_t + \varepsilon_t.

    The object checks its input once, cannot be changed, and fits nothing.

    Parameters
    ----------
    y
        A Series, DataArray, array or list, oldest first. Missing values at either end are trimmed.
    threshold
        The form of ``gamma``: :class:`Constant`, :class:`Fourier`, :class:`Wavelet`,
        :class:`Covariates`, :class:`Adaptive` or :class:`Fixed`.
    order
        The number of lags, or one for each regime, as in ``(low, high)``.
    lags
        In place of ``order``, the lags themselves: ``[1, 2, 12]``, or such a list for each regime.
    delay
        The lag of the threshold variable. It may be 0 for an external one.
    regimes
        2, or 3 for ``low``, ``middle`` and ``high``. Those have two thresholds of the same form,
        each with its own path, which never cross.
    common
        The terms whose coefficient the regimes share: ``"const"``, ``"lag1"``, a regressor's name.
    trim
        The least share of the usable rows in each regime. A regime also keeps one row more than
        it has coefficients.
    exog
        Regressors, not lagged. Matched to ``y`` by label if both have labels, otherwise by
        position.
    threshold_variable
        A series that takes the place of ``y`` as ``z``, matched like ``exog``; or :class:`Lags`,
        to make ``z`` from ``y``.
    missing
        ``"raise"`` refuses a missing value inside the sample. ``"drop"`` leaves out the rows
        that need it.

    References
    ----------
    Davis and Balakrishna, *Wavelet Based Time Series Models with Time-Varying Thresholds*.

    Examples
    --------
    >>> y = np.sqrt(wt.datasets.load("sunspots"))
    >>> model = wt.TAR(y, wt.Wavelet("D4", 3), order=3, delay=3)
    >>> model.nobs
    306
    """

    _data: ModelData

    def __init__(
        self,
        y: Any,
        threshold: Threshold,
        *,
        order: int | tuple[int, ...] = 1,
        lags: Sequence[int] | Sequence[Sequence[int]] | None = None,
        delay: int = 1,
        regimes: int = 2,
        common: Iterable[str] = (),
        trim: float = 0.15,
        exog: Any = None,
        threshold_variable: Any = None,
        missing: str = "raise",
    ) -> None:
        data = ModelData.checked(
            y,
            threshold,
            order=order,
            lags=lags,
            delay=delay,
            regimes=regimes,
            common=common,
            trim=trim,
            exog=exog,
            external=threshold_variable,
            missing=missing,
        )
        object.__setattr__(self, "_data", data)
        emit(data_warnings(data))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A TAR cannot be changed: make a new one.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("A TAR cannot be changed: make a new one.")

    @property
    def threshold(self) -> Threshold:
        """The kind of threshold."""
        return self._data.threshold

    @property
    def order(self) -> tuple[int, ...]:
        """Each regime's longest lag."""
        return self._data.order

    @property
    def lags(self) -> tuple[tuple[int, ...], ...]:
        """Each regime's lags."""
        return self._data.terms.lags

    @property
    def regimes(self) -> int:
        """The number of regimes."""
        return len(self._data.regimes)

    @property
    def common(self) -> tuple[str, ...]:
        """The terms that the regimes share."""
        return self._data.terms.common

    @property
    def delay(self) -> int:
        """The lag of the threshold variable."""
        return self._data.delay

    @property
    def trim(self) -> float:
        """The least share of the usable rows in each regime."""
        return self._data.trim

    @property
    def missing(self) -> str:
        """What is done about missing values."""
        return self._data.missing

    @property
    def y(self) -> pd.Series:
        """The series, without the missing values at its ends."""
        return self._data.y.copy()

    @property
    def exog(self) -> pd.DataFrame | None:
        """The regressors, on the index of :attr:`y`."""
        return None if self._data.exog is None else self._data.exog.copy()

    @property
    def threshold_variable(self) -> pd.Series | Lags | None:
        """The external threshold variable before the delay, or the rule that makes it from y."""
        return self._data.rule if self._data.external is None else self._data.external.copy()

    @property
    def response(self) -> pd.Series:
        """The values of :attr:`y` at the usable rows: those that a likelihood covers."""
        return self._data.response

    @property
    def nobs(self) -> int:
        """The number of usable rows."""
        return self._data.nobs

    def __repr__(self) -> str:
        return repr(self._data)


def data_of(model: Any) -> ModelData:
    """The data behind an argument that must be a model."""
    hint = " (a linear verdict has none: there is no threshold to fit)" * (model is None)
    instance("model", model, TAR, f"a TAR{hint}")
    return model._data  # noqa: SLF001


def model_of(data: ModelData) -> TAR:
    """The model that users are handed for these data."""
    model = TAR.__new__(TAR)
    object.__setattr__(model, "_data", data)
    return model
