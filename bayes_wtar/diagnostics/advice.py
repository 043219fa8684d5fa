"""Remedies that warnings share. Each is offered only if the model can take it and lacks it."""

from bayes_wtar.frequentist.least_squares import LeastSquares
from bayes_wtar.frequentist.resampling import Resampled
from bayes_wtar.limits import MAX_ADAPTIVE_LENGTH
from bayes_wtar.model.data import ModelData
from bayes_wtar.ppl.regime.estimates import RegimeEstimates
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.threshold_estimates import ThresholdEstimates
from bayes_wtar.sampling.estimates import PosteriorEstimates
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.thresholds.adaptive.kind import Adaptive
from bayes_wtar.thresholds.basis.wavelet import Wavelet

SAMPLE_ADAPTIVE = "Use sample() with the threshold Adaptive()"


def either(*remedies: str | None) -> str:
    """The remedies that apply, as one clause."""
    *others, last = [remedy for remedy in remedies if remedy]
    return f"{', '.join(others)}{',' * (len(others) > 1)} or {last}" if others else last


def _options(result: ThresholdEstimates) -> SampleOptions | None:
    return result.options if isinstance(result, PosteriorEstimates) else None


def heavy_tails(result: ThresholdEstimates) -> str | None:
    options = _options(result)
    if not isinstance(result, Estimates) or (options and options.noise == "student"):
        return None
    return f'{"use" if options else "sample with"} noise="student" (--noise student)'


def bounds(result: Estimates) -> str | None:
    fit = result.fit if isinstance(result, Resampled) else result
    if not isinstance(fit, LeastSquares) or fit.is_known:
        return None
    return (
        "narrow the bounds" if fit.options.bounds else "limit the threshold with bounds= (--bounds)"
    )


def lower_trim(trim: float, *, is_built_in: bool = True) -> str:
    return f"trim={trim:g}" + f" (--trim {trim:g})" * is_built_in


def better_mixing(result: ThresholdEstimates) -> str:
    options, kind = _options(result), result.kind
    is_sigmoid = options is not None and options.fixed_temperature > 0
    diverges = isinstance(result, RegimeEstimates) and result.convergence.divergences > 0
    return either(
        "give pm.sample target_accept=0.95" if diverges else None,
        f"run {'4 chains with ' if options and options.chains < 4 else ''}more draws and tune",
        'compare with method="exact"' if is_sigmoid else None,
        "lower the resolution" if isinstance(kind, Wavelet) and kind.resolution > 1 else None,
        (tails := heavy_tails(result)) and f"if a few outliers dominate, {tails}",
    )


def moving_mean_or_variance(result: ThresholdEstimates) -> str:
    """For a threshold that may only imitate a change in the mean or in the variance."""
    if not isinstance(result, Estimates):
        return "let your model's mean and variance change over time"
    options = _options(result)
    lacking = [
        f'{name}="{value}"'
        for name, value in (("intercept", "moving"), ("variance", "stochastic"))
        if not options or getattr(options, name) != value
    ]
    can_sample = lacking and not (options and options.is_smooth)
    return either(
        f"see {assessment(result.model)}",
        f"sample with {' and '.join(lacking)}" if can_sample else None,
        None if can_sample else "fit the stretches apart",
    )


def adaptive_threshold(result: ThresholdEstimates) -> str:
    if len(result.index) > MAX_ADAPTIVE_LENGTH:
        return "Use a Wavelet(...) threshold of a higher resolution"
    options = _options(result)
    drops_delays = options is not None and options.delays is not None and len(result.sides) == 2
    delay = ", at the likeliest delay alone" if drops_delays else ""
    remedy = SAMPLE_ADAPTIVE if isinstance(result, Estimates) else "Use the threshold Adaptive()"
    return f"{remedy}, which learns the shape{delay}"


def assessment(model: ModelData) -> str:
    if len(model.y) > MAX_ADAPTIVE_LENGTH:
        return f"assess() on at most {MAX_ADAPTIVE_LENGTH:,} of the values"
    return "assess(model)"


def untied_noise(posterior: PosteriorEstimates) -> str:
    """For noise that has shrunk onto tied values."""
    plain = {"noise": "normal", "variance": "common"}
    changes = [
        f'{name}="{value}"'
        for name, value in plain.items()
        if getattr(posterior.options, name) != value
    ]
    return either(
        " with ".join(changes),
        None if isinstance(posterior.kind, Adaptive) else "the bootstrap",
        None if changes else "the series at a lower frequency",
    )


def fewer_coefficients(model: ModelData, *, in_regime: bool) -> str:
    """For collinear regressors. More rows can help only those of one regime."""
    return either(
        "raise trim" if in_regime and model.known is None else None,
        "drop a lag" if max(model.order) else None,
        "drop a regressor" if model.exog is not None else None,
    )
