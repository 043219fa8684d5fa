"""One posterior, stated once for the PyMC graph and for the compiled sampler."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_wtar.bayesian.priors import Priors
from bayes_wtar.core.directions import directions_of
from bayes_wtar.core.ergodicity import paper_conditions_apply
from bayes_wtar.core.model import TAR
from bayes_wtar.core.regression import Regression
from bayes_wtar.core.results import Parameters
from bayes_wtar.core.series import centre_and_scale
from bayes_wtar.errors import InputError, instance, number, one_of
from bayes_wtar.kernels.lattice import LEAST_SHARE, SPARSITY, Density
from bayes_wtar.kernels.lines import TIE

TEMPERATURE = 0.01  # robust sds of the threshold variable; docs/bayesian.md has the measurement
_COLDEST = 20.0  # times colder than that, for tied data
Temperature = float | str | None


@dataclass(frozen=True, eq=False)
class Target:
    """A model with its likelihood and standardised priors.

    ``smooth`` marks the smooth-transition model. Its density is that of the hard threshold, which
    only supplies starting points.
    """

    model: TAR
    regression: Regression
    density: Density
    smooth: bool
    temperature_median: float
    settings: dict[str, Any]

    @classmethod
    def of(
        cls,
        model: TAR,
        temperature: Temperature,
        priors: Priors | None,
        noise: str,
        variance: str,
        *,
        hard: bool = False,
    ) -> "Target":
        instance("model", model, TAR, "a TAR")
        priors = Priors() if priors is None else priors
        instance("priors", priors, Priors, "a Priors object")
        one_of("noise", noise, ("normal", "student"))
        one_of("variance", variance, ("common", "regime"))
        if not model.threshold._holds_constants:
            raise InputError(
                'The prior shrinks towards a constant threshold, which boundary="none" cannot '
                'represent: use "reflect" or "periodic".'
            )
        if priors.ergodic and not (paper_conditions_apply(model) and min(model.order) == 1):
            raise InputError(
                "Priors(ergodic=True) needs order 1, delay 1 and no external threshold variable; "
                "otherwise read the posterior's ergodic_probability."
            )
        scale = model._regression.z_scale
        smooth = isinstance(temperature, str)
        if hard and temperature is not None:
            raise InputError('The exact sampler has no temperature: use method="nuts" for one.')
        if smooth:
            one_of("A temperature that is not a number", temperature, ["estimate"])
        elif not hard:
            temperature = _default_temperature(model) if temperature is None else temperature
            temperature = number("temperature", temperature, positive=True)
        tau = 0.0 if hard or smooth else float(temperature) / scale  # type: ignore[arg-type]
        regression = _regression_for(model, priors)
        density = _density(model, regression, priors, noise, variance, tau)
        median = 0.2 if priors.temperature is None else priors.temperature / scale
        settings = {"temperature": temperature, "priors": priors, "noise": noise}
        return cls(model, regression, density, smooth, median, settings | {"variance": variance})

    @property
    def layout(self) -> dict[str, np.ndarray]:
        """Where each parameter sits in a state of the compiled sampler."""
        density = self.density
        sizes = {
            "theta": len(density.design),
            "shares": len(density.caps),
            "phi": 2 * (len(density.columns) - 1),
            "sigma2": 2,
            "nu": 1,
        }
        places = np.split(np.arange(sum(sizes.values())), np.cumsum(list(sizes.values()))[:-1])
        layout = dict(zip(sizes, places, strict=True))
        return layout | {"phi": layout["phi"].reshape(2, -1)}

    @property
    def width(self) -> int:
        """The length of a state without its jitter."""
        return int(self.layout["nu"][0]) + 1

    @property
    def free(self) -> dict[str, np.ndarray]:
        """The PyMC model's random variables, with their places in a state."""
        layout, density = self.layout, self.density
        free = {"theta_std": layout["theta"], "phi_std": self.model._flatten(layout["phi"])}
        if density.shrink and len(layout["shares"]):
            free["detail_quantile"] = layout["shares"]
        free["sigma2_std"] = layout["sigma2"][: 1 + density.regime_variance]
        if density.nu_rate > 0:
            free["nu_excess"] = layout["nu"]
        return free

    @property
    def sizes(self) -> dict[str, int]:
        """The length of each variable that NUTS moves."""
        sizes = {name: len(places) for name, places in self.free.items()}
        return sizes | ({"temperature_std": 1} if self.smooth else {})

    def parameters(self, states: np.ndarray) -> Parameters:
        """States in the user's units. A smooth model's states end in their temperature."""
        layout, regression = self.layout, self.regression
        tau = states[:, -1] if self.smooth else np.full(len(states), self.density.temperature)
        return Parameters(
            regression.phi_in_units(states[:, layout["phi"]]),
            states[:, layout["sigma2"]] * regression.scales[-1] ** 2,
            regression.theta_in_units(states[:, layout["theta"]]),
            states[:, layout["nu"][0]].copy(),
            tau * regression.z_scale,
            self.smooth,
        )

    def prior_state(self, rng: np.random.Generator, *, strict: bool = False) -> np.ndarray:
        """A draw from the prior, under the hard trim and any ergodicity conditions.

        Where the two hardly meet, any allowed state serves as a start, unless ``strict``.
        """
        density, layout = self.density, self.layout
        state = np.empty(self.width)
        for _ in range(20_000 if strict else 1000):
            shares = (
                share_at(rng.random(len(density.caps)), len(density.caps)) if density.shrink else 1
            )
            state[layout["shares"]] = shares
            theta = np.append(density.level_sd, (density.caps * shares)[density.levels])
            theta *= rng.standard_normal(len(theta))
            theta[0] += density.level_mean
            low = (theta @ density.design >= density.z).sum()
            if density.least[0] <= low <= len(density.z) - density.least[1]:
                break
        else:
            if strict:
                raise InputError("The threshold's prior almost never meets the trim: change one.")
            ordered = np.sort(density.z)[density.least[0] - 1 : 1 - density.least[1]]
            gap = rng.choice(np.flatnonzero(np.diff(ordered) > TIE))
            theta[1:] *= 1e-3 * TIE
            theta[0] = ordered[gap : gap + 2].mean()
        for _ in range(1000):
            phi = rng.normal(density.phi_mean, density.phi_precision**-0.5)
            if not density.ergodic or max(*phi[:, -1], phi[:, -1].prod()) < 1:
                break
        else:
            raise InputError("The slopes' priors lie outside the ergodicity conditions.")
        state[layout["theta"]] = theta
        state[layout["phi"]] = phi * (np.arange(phi.shape[1]) < density.sizes[:, None])
        gammas = np.maximum(
            rng.gamma(density.sigma2_shape, size=1 + density.regime_variance), 1e-12
        )
        state[layout["sigma2"]] = density.sigma2_scale / gammas
        state[layout["nu"]] = 1 + rng.gamma(2, 1 / density.nu_rate) if density.nu_rate else np.inf
        return state


def share_at(quantile: Any, levels: int) -> Any:
    """Each level's sd as a share of its cap, at these quantiles of its prior."""
    power = 1 - SPARSITY * np.arange(levels)
    return (quantile * (1 - LEAST_SHARE**power) + LEAST_SHARE**power) ** (1 / power)


def quantile_of(share: np.ndarray) -> np.ndarray:
    """The inverse of :func:`share_at`."""
    power = 1 - SPARSITY * np.arange(share.shape[-1])
    return (share**power - LEAST_SHARE**power) / (1 - LEAST_SHARE**power)


def _default_temperature(model: TAR) -> float:
    """Colder in proportion to the typical number of rows that share a value of z.

    The sigmoid can sit on a tied value and share out its rows as suits them, which no hard
    threshold can. The posterior mass there is proportional to the temperature.
    """
    regression = model._regression
    groups = np.cumsum(np.diff(np.sort(regression.z), prepend=-np.inf) > TIE)
    tied = np.median(np.bincount(groups)[groups])
    return TEMPERATURE * regression.z_scale / min(float(tied), _COLDEST)


def _regression_for(model: TAR, priors: Priors) -> Regression:
    """Centred, unless a constant has its own prior, which is about the uncentred constant."""
    regression = model._regression
    for name in priors.coefficients:
        one_of("The name of a coefficient's prior", name, model._coefficients)
    if not {"low.const", "high.const"} & set(priors.coefficients):
        return regression
    zero = np.zeros_like(regression.centres)
    return dataclasses.replace(regression, centres=zero, data=regression.raw / regression.scales)


def _density(
    model: TAR, regression: Regression, priors: Priors, noise: str, variance: str, tau: float
) -> Density:
    data, z, scales, z_scale = regression.data, regression.z, regression.scales, regression.z_scale
    mean, sd = np.zeros((2, len(scales) - 1)), np.ones((2, len(scales) - 1))
    sd[:, 0] = 5.0 + np.abs((model._regression.centres - regression.centres) / scales).sum()
    regressors = slice(1, sd.shape[1] - max(model.order))
    # A robust sd says nothing of a rare event. With ordinary sds, a dummy for one row gets a prior
    # wider than the largest move of the series.
    sd[:, regressors] = 2.5 * np.maximum(1.0, data[:, -1].std() / data[:, regressors].std(axis=0))
    for name, pair in priors.coefficients.items():
        place = model._coefficients[name]
        mean[place], sd[place] = np.array(pair) * scales[place[1]] / scales[-1]

    resid = data[:, -1] - data[:, :-1] @ np.linalg.lstsq(data[:, :-1], data[:, -1])[0]
    shape, scale = 1.0, 0.1 * max(centre_and_scale(np.sort(resid))[1], 1e-6) ** 2
    if priors.sigma2 is not None:
        shape, scale = priors.sigma2[0], priors.sigma2[1] / scales[-1] ** 2

    ordered, levels = np.sort(z), model.threshold._levels
    room = max(1.0, (ordered[-regression.least[1]] - ordered[regression.least[0] - 1]) / 2)
    level_mean, level_sd = 0.0, 2.0 * room
    if priors.threshold is not None:
        level_mean = (priors.threshold[0] - regression.z_centre) / z_scale
        level_sd = priors.threshold[1] / z_scale
    detail = 0.75 * room if priors.shrink else 2.0 * room / np.sqrt(len(levels) + 1)
    detail = detail if priors.detail is None else priors.detail / z_scale
    decay = (0.5 if priors.shrink else 1.0) ** np.unique(levels)
    return Density(
        columns=np.ascontiguousarray(data.T),
        z=z,
        design=directions_of(model)[0],
        sizes=regression.sizes,
        least=regression.least,
        levels=levels,
        phi_mean=mean,
        phi_precision=sd**-2.0,
        level_mean=float(level_mean),
        level_sd=float(level_sd),
        caps=detail * decay,
        shrink=priors.shrink,
        sigma2_shape=float(shape),
        sigma2_scale=float(scale),
        nu_rate=2.0 / (priors.nu - 1.0) if noise == "student" else 0.0,
        regime_variance=variance == "regime",
        ergodic=priors.ergodic,
        temperature=tau,
    )
