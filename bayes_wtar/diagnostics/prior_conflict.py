"""Signs that a prior or the trim, and not the data, has decided the answer."""

from dataclasses import replace
from itertools import islice, product

import numpy as np
from scipy.special import logsumexp
from scipy.stats import invgamma

from bayes_wtar.diagnostics.likelihood_fit import LikelihoodFit, fit_likelihood
from bayes_wtar.diagnostics.noise import check_ties
from bayes_wtar.diagnostics.trim import likelihood_prefers
from bayes_wtar.errors import PriorWarning, WtarWarning
from bayes_wtar.frequentist.search import Constants
from bayes_wtar.kernels.common.elimination import ColumnLayout
from bayes_wtar.kernels.search.problem import Rows
from bayes_wtar.limits import MAX_ADAPTIVE_LENGTH
from bayes_wtar.model.regression import Regression
from bayes_wtar.results.likelihood import regime_fits
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.sampling.estimates import PosteriorEstimates
from bayes_wtar.support.series import label
from bayes_wtar.support.summary import figure
from bayes_wtar.thresholds.basis.directions import directions_at
from bayes_wtar.thresholds.basis.expansion import Basis
from bayes_wtar.thresholds.draws import regime_of

_SURPRISE = 3.0  # sds of the prior and the estimate together, between the two
_PULL = 0.5  # standard errors by which the prior must then have moved the estimate
_ODDS = 2.0  # on a free shift at one place, from which the threshold's prior is called too tight
_ODDS_FOR_EACH_PLACE = 0.12  # The same where there are so many places that chance would reach that.
_SHIFTS = np.linspace(-4, 4, 81)  # robust sds of z, under a standard normal prior
_DRAWS = 40
_MOST_VALUES = 1_000_000  # draws times rows
_REFITTED = 5  # of those draws


def check_priors(posterior: PosteriorEstimates) -> list[WtarWarning]:
    """Check the trim and each prior against the likelihood alone."""
    sample = posterior.sample
    # A blend's rows lie in no one regime, and noise that has shrunk onto ties explains it all.
    if sample.threshold.blends or check_ties(posterior):
        return []
    count = int(np.clip(_MOST_VALUES // posterior.model.nobs, _REFITTED, _DRAWS))
    sample = sample.take(np.linspace(0, len(sample) - 1, count).astype(int))
    regression, nu = _evened(posterior), float(posterior.point.noise.nu[0])
    margins = sample.margins(posterior.model) / regression.z_scale
    # The mean threshold may lie between two modes, so the best of a few draws stands for all.
    few, own_variances = (
        margins[:, :: count // _REFITTED],
        posterior.observations.noise_prior.regime_variance,
    )
    fits = [fit_likelihood(regression, regime, nu, own_variances) for regime in regime_of(few)]
    best = int(np.argmax([fit.log_likelihood for fit in fits]))
    has_sharp_basis = posterior.is_sharp and isinstance(posterior.model.threshold, Basis)
    unknown = range(len(margins) if posterior.model.known is None else 0)
    trims = (
        note
        for k, draw in product(unknown, range(len(fits)))
        for note in _trim(posterior, regression, few[:, draw], k, fits[best], nu)
    )
    priors = (note for k in unknown for note in _threshold(posterior, sample, margins, k))
    return [
        *islice(trims, 1),
        *_coefficients(posterior, fits),
        *_variances(posterior, fits[best]),
        *islice(priors, int(has_sharp_basis)),
    ]


def _evened(posterior: PosteriorEstimates) -> Regression:
    """The regression without the estimated intercept's moves, and with even volatility."""
    regression, point, rows = (
        posterior.observations.regression,
        posterior.point,
        posterior.model.rows,
    )
    data = regression.data.copy()
    data[:, -1] -= point.shifts(rows)[0] / regression.scales[-1]
    relative = point.noise.variances(rows)[0, 0] / point.noise.sigma2[0, 0]
    return replace(regression, data=data / np.sqrt(relative)[:, None])


def _trim(
    posterior: PosteriorEstimates,
    evened: Regression,
    margins: np.ndarray,
    k: int,
    fit: LikelihoodFit,
    nu: float,
) -> list[WtarWarning]:
    """Least squares shifts threshold ``k`` past the trim; the likelihood judges that."""
    regression = posterior.model.regression
    least = np.maximum(regression.least // 8, 2 * regression.sizes + 2)
    if (least >= regression.least).all():
        return []
    least = np.minimum(least, regression.least)
    regime, pair = regime_of(margins), slice(k, k + 2)
    columns, sizes, shared = regression.terms.layout
    own = (regime == k) | (regime == k + 1)
    layout = ColumnLayout(columns[pair], sizes[pair], shared)
    beside = Rows(regression.data[own], -margins[k, own], layout, least[pair], np.nan, np.nan)
    regime[own] = k + Constants(beside).best(beside.least).regime
    rows = regression.counts(regime)
    if (rows >= regression.least).all():
        return []
    freer = fit_likelihood(evened, regime, nu, posterior.observations.noise_prior.regime_variance)
    gain = freer.log_likelihood - fit.log_likelihood
    return likelihood_prefers(posterior, posterior.model.trim, gain, rows, regression.sizes.max())


def _coefficients(posterior: PosteriorEstimates, fits: list[LikelihoodFit]) -> list[WtarWarning]:
    """A coefficient whose estimate its prior finds surprising, and has pulled away."""
    prior = posterior.observations.coefficient_prior
    regression = posterior.observations.regression
    phi = np.array([fit.phi for fit in fits])
    error = np.array([fit.error for fit in fits])
    drawn = regression.phi_standardised(posterior.point.phi[0])
    surprise = np.abs(phi - prior.mean) / np.sqrt(1 / prior.precision + error**2)
    pull = np.abs(phi - drawn) / np.maximum(error, 1e-300)
    is_overruled = (np.median(surprise, axis=0) > _SURPRISE) & (np.median(pull, axis=0) > _PULL)
    alone = regression.phi_in_units(np.median(phi, axis=0))
    found = [
        f"{name} is {figure(alone[place])} by the data alone and "
        f"{figure(posterior.params[name])} in the posterior"
        for name, place in posterior.model.coefficients.items()
        if is_overruled[place]
    ]
    if not found:
        return []
    return [
        PriorWarning(
            f"The prior overrules the data: {'; '.join(found)}. Unless you mean that, widen it "
            "with Priors(coefficients={name: (mean, sd)})."
        )
    ]


def _variances(posterior: PosteriorEstimates, fit: LikelihoodFit) -> list[WtarWarning]:
    """A variance far in a tail of its prior, which has moved it by over a standard error."""
    prior = posterior.observations.noise_prior
    unit = posterior.observations.regression.scales[-1] ** 2
    below = invgamma.cdf(fit.sigma2, prior.shape, scale=prior.scale)
    rows = np.maximum(posterior.observations.regression.counts(posterior.regime), 1)
    rows = rows if prior.regime_variance else np.full(len(rows), rows.sum())
    drawn = posterior.point.noise.sigma2[0]
    shift = np.abs(np.log(drawn / unit / fit.sigma2))
    # Maximum likelihood itself understates a variance, by its coefficients' share of the rows.
    allowed = (
        2 * np.sqrt(2 / rows)
        + 2 * (len(posterior.model.coefficients) + len(posterior.theta)) / rows
    )
    is_overruled = (np.minimum(below, 1 - below) < 0.001) & (shift > allowed)
    if not is_overruled.any():
        return []
    r = int(is_overruled.argmax())
    return [
        PriorWarning(
            f"The prior overrules the data: sigma2 is {figure(fit.sigma2[r] * unit)} by the data "
            f"alone and {figure(drawn[r])} in the posterior. Unless you mean that, change it with "
            "Priors(sigma2=(shape, scale))."
        )
    ]


def _threshold(
    posterior: PosteriorEstimates, sample: Parameters, margins: np.ndarray, k: int
) -> list[WtarWarning]:
    """Would the data rather have threshold ``k`` shifted, as a whole or under one wavelet?

    For each draw, the likelihood ratio of such a shift is averaged over its size. That is the
    Bayes factor of a prior with one more free shift, which is under 1 where the threshold's own
    prior leaves room enough.
    """
    model, regression = posterior.model, posterior.model.regression
    places = _places(posterior)
    fits, regime = regime_fits(model, sample), regime_of(margins)
    # A shift past the other threshold would take over that one's rows.
    below, above = np.minimum(regime, k), np.maximum(regime, k + 1)
    gains = np.choose(below, fits) - np.choose(above, fits)
    spare = [(regime == r).sum(axis=1, keepdims=True) - regression.least[r] for r in (k, k + 1)]
    odds = np.empty((len(places), len(sample), len(_SHIFTS)))
    for p, (rows, slope) in enumerate(places):
        joining, ratios = _shifted(margins[k][:, rows], gains[:, rows], slope)
        is_allowed = (-spare[0] <= joining) & (joining <= spare[1])
        odds[p] = np.where(is_allowed, ratios, -np.inf)
    odds += -0.5 * _SHIFTS**2 - logsumexp(-0.5 * _SHIFTS**2)
    by_place = np.median(logsumexp(odds, axis=2), axis=1)
    if by_place.max() < np.log(max(_ODDS, _ODDS_FOR_EACH_PLACE * len(places))):
        return []
    p = int(by_place.argmax())
    rows, slope = places[p]
    dates = model.row_index[rows][np.abs(slope) > 0.5]
    shift = np.median(_SHIFTS[odds[p].argmax(axis=1)]) * regression.z_scale
    remedy = "Priors(threshold=(mean, sd))"
    if p > 0:
        detail = figure(max(5 * abs(shift), 3 * regression.z_scale))
        remedy = f"Priors(detail={detail})"
        remedy += ", or use Adaptive()" if len(model.y) <= MAX_ADAPTIVE_LENGTH else ""
    start = label(dates[0], model.y.index)
    end = label(dates[-1], model.y.index)
    return [
        PriorWarning(
            f"The prior holds the threshold back from {start} to {end}: the "
            f"data alone put it about {abs(shift):.2g} {'higher' if shift > 0 else 'lower'} there, "
            f"so the band may miss it. Widen the prior with {remedy}."
        )
    ]


def _places(posterior: PosteriorEstimates) -> list[tuple[slice, np.ndarray]]:
    """The whole sample, then each father wavelet of each level: its rows and its shape on them."""
    model = posterior.model
    lines, n = directions_at(model.expansion, model.rows)[1], model.nobs
    places = [(slice(0, n), np.ones(n))]
    for first, local_end, _ in lines.stages:
        for d in range(first, local_end):
            shape = lines.values[lines.offset[d] :][: lines.stop[d] - lines.start[d]]
            places.append((slice(lines.start[d], lines.stop[d]), shape))
    return places


def _shifted(
    margins: np.ndarray, gains: np.ndarray, slope: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By draw and shift along ``slope``: the net rows that turn low, and the likelihood's gain."""
    moves, width = slope != 0, len(_SHIFTS) + 1
    crossing = (-margins[:, moves] / slope[moves] - _SHIFTS[0]) / (_SHIFTS[1] - _SHIFTS[0])
    bins = np.ceil(crossing).clip(0, width - 1).astype(int)
    bins += width * np.arange(len(margins))[:, None]
    sign = np.broadcast_to(np.sign(slope[moves]), bins.shape)

    def running(values: np.ndarray) -> np.ndarray:
        sums = np.bincount(bins.ravel(), values.ravel(), width * len(margins))
        sums = sums.reshape(-1, width).cumsum(axis=1)[:, :-1]
        return sums - sums[:, [len(_SHIFTS) // 2]]

    return running(sign), running(sign * gains[:, moves])
