"""The arguments of :func:`sample`, checked."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayes_wtar.checks import instance, listed, number, one_of, whole
from bayes_wtar.errors import InputError
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.limits import MAX_DRAWS
from bayes_wtar.model.data import MAX_DELAY, ModelData
from bayes_wtar.observations.model import INTERCEPTS, NOISES, VARIANCES, ObservationModel
from bayes_wtar.priors import Priors
from bayes_wtar.support.parallel import Seed, resolve_seed
from bayes_wtar.thresholds.adaptive.kind import Adaptive

MAX_CHAINS = 64
MAX_DELAYS = 60
TEMPERATURE = 0.01  # robust sds of the threshold variable; docs/bayesian.md has the measurement
_COLDEST = 20.0  # times colder than that, for tied data
Temperature = float | str | None


@dataclass(frozen=True, kw_only=True)
class SampleOptions:
    """The likelihood, the priors and the run. None marks what is unknown of users' own draws."""

    method: str
    temperature: Temperature  # A number, "estimate", or None for a hard threshold.
    priors: Priors = field(default_factory=Priors)
    noise: str = "normal"
    variance: str = "common"
    intercept: str = "constant"
    delays: tuple[int, ...] | None = None
    draws: int
    chains: int
    tune: int | None = None
    nuts_sampler: str | None = None
    seed: int | None = None

    @classmethod
    def checked(
        cls,
        model: ModelData,
        *,
        method: str | None = None,
        temperature: Temperature = None,
        priors: Priors | None = None,
        noise: str = "normal",
        variance: str = "common",
        intercept: str = "constant",
        delays: Any = None,
        draws: int = 1000,
        tune: int = 300,
        chains: int = 4,
        nuts_sampler: str = "nutpie",
        seed: Seed = None,
    ) -> "SampleOptions":
        method = _method(model, method, temperature)
        latent = VARIANCES[one_of("variance", variance, VARIANCES)]
        latent = INTERCEPTS[one_of("intercept", intercept, INTERCEPTS)] or latent
        needs_sweeps = latent is not None or delays is not None
        if isinstance(temperature, str) and needs_sweeps:
            raise InputError(
                'The smooth transition takes neither variance="stochastic" nor intercept="moving" '
                "nor delays: leave temperature at its default, or give it a number."
            )
        priors = Priors() if priors is None else priors
        instance("priors", priors, Priors, "a Priors object")
        return cls(
            method=method,
            temperature=_temperature(model, method, temperature),
            priors=priors,
            noise=one_of("noise", noise, NOISES),
            variance=variance,
            intercept=intercept,
            delays=None if delays is None else _delays(model, delays),
            draws=whole("draws", draws, 1, MAX_DRAWS),
            tune=whole("tune", tune, 0, MAX_DRAWS),
            chains=whole("chains", chains, 1, MAX_CHAINS),
            nuts_sampler=one_of("nuts_sampler", nuts_sampler, ("nutpie", "pymc")),
            seed=resolve_seed(seed),
        )

    @property
    def settings(self) -> dict[str, Any]:
        """As users see them."""
        known = {"tune": self.tune, "nuts_sampler": self.nuts_sampler, "seed": self.seed}
        return {
            "temperature": self.temperature,
            "priors": self.priors,
            "noise": self.noise,
            "variance": self.variance,
            "intercept": self.intercept,
            "delays": self.delays,
            "method": self.method,
            "draws": self.draws,
            "chains": self.chains,
        } | {name: value for name, value in known.items() if value is not None}

    def observation_model(self, model: ModelData) -> ObservationModel:
        return ObservationModel.of(
            model, self.priors, noise=self.noise, variance=self.variance, intercept=self.intercept
        )

    @property
    def is_smooth(self) -> bool:
        """Whether the sigmoid blends the regimes, and its width is a parameter."""
        return isinstance(self.temperature, str)

    @property
    def fixed_temperature(self) -> float:
        """0 unless the sigmoid has a given width."""
        return self.temperature if isinstance(self.temperature, float) else 0.0


def _delays(model: ModelData, given: Any) -> tuple[int, ...]:
    if not isinstance(given, Collection) or not listed("delays", given, MAX_DELAYS):
        raise InputError(f"delays must be a list of 1 to {MAX_DELAYS} lags, such as [1, 2, 3].")
    if isinstance(model.threshold, Adaptive) and len(model.regimes) == 3:
        raise InputError(
            "Two adaptive thresholds take no delays: sample the delay with Wavelet(...) "
            "thresholds, then give the likeliest to this model."
        )
    shortest = 1 if model.external is None else 0
    return tuple(sorted({whole("A delay", delay, shortest, MAX_DELAY) for delay in given}))


def _method(model: ModelData, given: str | None, temperature: Temperature) -> str:
    if model.known is not None:
        if given == "nuts" or temperature is not None:
            raise InputError(
                "A fixed threshold needs no sigmoid and no NUTS: leave method and temperature out."
            )
        return one_of("method", "exact" if given is None else given, ["exact"])
    if not isinstance(model.threshold, Adaptive):
        return one_of("method", "nuts" if given is None else given, ("nuts", "exact"))
    if temperature is not None:
        raise InputError("An adaptive threshold has no sigmoid: leave temperature out.")
    if given == "nuts":
        by_hand = " For NUTS, use pm.sample on build_model(model), and then posterior_from_draws."
        raise InputError(
            "An adaptive threshold has its own exact sampler: leave method out."
            + (by_hand if len(model.regimes) == 2 else "")
        )
    return one_of("method", "exact" if given is None else given, ["exact"])


def _temperature(model: ModelData, method: str, given: Temperature) -> Temperature:
    if method == "exact":
        if given is not None:
            raise InputError('The exact sampler has no temperature: use method="nuts" for one.')
        return None
    if isinstance(given, str):
        return one_of("A temperature that is not a number", given, ["estimate"])
    return number(
        "temperature", _default_temperature(model) if given is None else given, positive=True
    )


def _default_temperature(model: ModelData) -> float:
    """Colder in proportion to the typical number of rows that share a value of z.

    The sigmoid can sit on a tied value and share out its rows as suits them, which no hard
    threshold can. The posterior mass there is proportional to the temperature.
    """
    regression = model.regression
    groups = np.cumsum(np.diff(np.sort(regression.z), prepend=-np.inf) > TIE)
    tied = np.median(np.bincount(groups)[groups])
    return TEMPERATURE * regression.z_scale / min(float(tied), _COLDEST)
