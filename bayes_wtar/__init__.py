"""Threshold autoregression with a moving threshold: posterior bands beside bootstrap bands.

The names in ``__all__`` are the public interface. Each is imported on first use, so importing
the package is quick, and least squares never loads PyMC.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from bayes_wtar._version import __version__ as __version__

if _TYPE_CHECKING:
    from bayes_wtar import datasets as datasets
    from bayes_wtar.analysis.assessment.verdict import assess as assess
    from bayes_wtar.analysis.comparison import compare as compare
    from bayes_wtar.analysis.forecasts.backtesting import backtest as backtest
    from bayes_wtar.analysis.forecasts.forecasting import forecast as forecast
    from bayes_wtar.analysis.forecasts.impulses import impulse_response as impulse_response
    from bayes_wtar.analysis.hypotheses import constancy_test as constancy_test
    from bayes_wtar.analysis.hypotheses import linearity_test as linearity_test
    from bayes_wtar.analysis.predictive import posterior_predictive as posterior_predictive
    from bayes_wtar.analysis.predictive import prior_predictive as prior_predictive
    from bayes_wtar.analysis.residuals import check_residuals as check_residuals
    from bayes_wtar.analysis.selection import select as select
    from bayes_wtar.analysis.studies.monte_carlo import monte_carlo as monte_carlo
    from bayes_wtar.analysis.temperature import temperature_check as temperature_check
    from bayes_wtar.errors import BandWarning as BandWarning
    from bayes_wtar.errors import BootstrapWarning as BootstrapWarning
    from bayes_wtar.errors import CollinearityWarning as CollinearityWarning
    from bayes_wtar.errors import ConvergenceWarning as ConvergenceWarning
    from bayes_wtar.errors import DataWarning as DataWarning
    from bayes_wtar.errors import ErgodicityWarning as ErgodicityWarning
    from bayes_wtar.errors import InputError as InputError
    from bayes_wtar.errors import NoThresholdWarning as NoThresholdWarning
    from bayes_wtar.errors import PriorWarning as PriorWarning
    from bayes_wtar.errors import TemperatureWarning as TemperatureWarning
    from bayes_wtar.errors import TrimWarning as TrimWarning
    from bayes_wtar.errors import UnitRootWarning as UnitRootWarning
    from bayes_wtar.errors import WtarWarning as WtarWarning
    from bayes_wtar.interface.bootstrap import Bootstrap as Bootstrap
    from bayes_wtar.interface.bootstrap import bootstrap as bootstrap
    from bayes_wtar.interface.build_model import build_model as build_model
    from bayes_wtar.interface.building_blocks import regime_weighted_mean as regime_weighted_mean
    from bayes_wtar.interface.building_blocks import threshold_path as threshold_path
    from bayes_wtar.interface.fit import Fit as Fit
    from bayes_wtar.interface.fit import fit_cls as fit_cls
    from bayes_wtar.interface.from_draws import posterior_from_draws as posterior_from_draws
    from bayes_wtar.interface.posterior import Posterior as Posterior
    from bayes_wtar.interface.regime import Regime as Regime
    from bayes_wtar.interface.regime import threshold_posterior as threshold_posterior
    from bayes_wtar.interface.sample import sample as sample
    from bayes_wtar.interface.tar import TAR as TAR
    from bayes_wtar.io.reading.reader import read_series as read_series
    from bayes_wtar.io.saving.storage import load as load
    from bayes_wtar.io.saving.storage import save as save
    from bayes_wtar.model.design import Design as Design
    from bayes_wtar.model.design import paper_study as paper_study
    from bayes_wtar.model.design import simulate as simulate
    from bayes_wtar.model.lags import Lags as Lags
    from bayes_wtar.priors import Priors as Priors
    from bayes_wtar.reporting.check_plots import plot_acf as plot_acf
    from bayes_wtar.reporting.check_plots import plot_predictive as plot_predictive
    from bayes_wtar.reporting.estimate_plots import plot_parameters as plot_parameters
    from bayes_wtar.reporting.estimate_plots import plot_regimes as plot_regimes
    from bayes_wtar.reporting.forecast_plots import plot_forecast as plot_forecast
    from bayes_wtar.reporting.forecast_plots import plot_impulse_response as plot_impulse_response
    from bayes_wtar.reporting.profile_plot import plot_profile as plot_profile
    from bayes_wtar.reporting.threshold_plots import plot_breaks as plot_breaks
    from bayes_wtar.reporting.threshold_plots import plot_comparison as plot_comparison
    from bayes_wtar.reporting.threshold_plots import plot_threshold as plot_threshold
    from bayes_wtar.thresholds.adaptive.kind import Adaptive as Adaptive
    from bayes_wtar.thresholds.basis.constant import Constant as Constant
    from bayes_wtar.thresholds.basis.covariates import Covariates as Covariates
    from bayes_wtar.thresholds.basis.fourier import Fourier as Fourier
    from bayes_wtar.thresholds.basis.wavelet import Wavelet as Wavelet
    from bayes_wtar.thresholds.fixed.kind import Fixed as Fixed

_MODULES = {
    "thresholds.adaptive.kind": ["Adaptive"],
    "thresholds.basis.constant": ["Constant"],
    "thresholds.basis.covariates": ["Covariates"],
    "thresholds.basis.fourier": ["Fourier"],
    "thresholds.basis.wavelet": ["Wavelet"],
    "thresholds.fixed.kind": ["Fixed"],
    "model.lags": ["Lags"],
    "interface.tar": ["TAR"],
    "model.design": ["Design", "paper_study", "simulate"],
    "interface.fit": ["Fit", "fit_cls"],
    "interface.bootstrap": ["Bootstrap", "bootstrap"],
    "analysis.hypotheses": ["constancy_test", "linearity_test"],
    "analysis.selection": ["select"],
    "priors": ["Priors"],
    "interface.posterior": ["Posterior"],
    "interface.regime": ["Regime", "threshold_posterior"],
    "interface.sample": ["sample"],
    "interface.from_draws": ["posterior_from_draws"],
    "interface.build_model": ["build_model"],
    "interface.building_blocks": ["threshold_path", "regime_weighted_mean"],
    "analysis.predictive": ["prior_predictive", "posterior_predictive"],
    "analysis.temperature": ["temperature_check"],
    "analysis.assessment.verdict": ["assess"],
    "analysis.comparison": ["compare"],
    "analysis.residuals": ["check_residuals"],
    "analysis.forecasts.forecasting": ["forecast"],
    "analysis.forecasts.backtesting": ["backtest"],
    "analysis.forecasts.impulses": ["impulse_response"],
    "analysis.studies.monte_carlo": ["monte_carlo"],
    "io.reading.reader": ["read_series"],
    "io.saving.storage": ["save", "load"],
    "reporting.threshold_plots": ["plot_breaks", "plot_comparison", "plot_threshold"],
    "reporting.profile_plot": ["plot_profile"],
    "reporting.estimate_plots": ["plot_parameters", "plot_regimes"],
    "reporting.check_plots": ["plot_acf", "plot_predictive"],
    "reporting.forecast_plots": ["plot_forecast", "plot_impulse_response"],
    "errors": [
        "InputError",
        "WtarWarning",
        "DataWarning",
        "UnitRootWarning",
        "ErgodicityWarning",
        "CollinearityWarning",
        "BootstrapWarning",
        "BandWarning",
        "ConvergenceWarning",
        "NoThresholdWarning",
        "TemperatureWarning",
        "TrimWarning",
        "PriorWarning",
    ],
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted([*_HOMES, "datasets"])


def __getattr__(name: str) -> object:
    if name == "datasets":
        return _import_module("bayes_wtar.datasets")
    if name not in _HOMES:
        raise AttributeError(f"module 'bayes_wtar' has no attribute {name!r}")
    globals()[name] = getattr(_import_module(f"bayes_wtar.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
