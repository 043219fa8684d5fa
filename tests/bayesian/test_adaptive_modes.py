"""How adaptive chains leave a poor mode, and what the warning says if they cannot."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import bayes_wtar as wt
from bayes_wtar.diagnostics.checklist import checked
from bayes_wtar.diagnostics.modes import separate_modes
from bayes_wtar.interface.threshold_results import threshold_estimates_of
from bayes_wtar.sampling.conditional.chain import Chain, WorkSpaces
from bayes_wtar.sampling.conditional.restarts import best_and_trapped
from bayes_wtar.sampling.conditional.sampler import ConditionalSampler
from bayes_wtar.sampling.convergence import Convergence
from bayes_wtar.sampling.driver import Driver, Run
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.sampling.target import Target
from bayes_wtar.thresholds.adaptive.setting_proposal import SettingProposal

Y = wt.simulate(wt.paper_study(2), threshold=-0.3, length=200, seed=0)
RUN = {"chains": 2, "draws": 150, "tune": 36, "seed": 0, "workers": 1, "progress": False}


@pytest.fixture(scope="module")
def volatile():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wt.ConvergenceWarning)  # The run is short.
        post = wt.sample(wt.TAR(Y, wt.Adaptive()), variance="stochastic", **RUN)
    return threshold_estimates_of(post)


def target_of(model, **options):
    return Target.of(model, SampleOptions.checked(model, **options))


@pytest.mark.parametrize("can_jump", [True, False])
def test_the_proposal_of_settings_is_reversible(volatile, can_jump):
    """The flow from one setting to another, times the Hastings ratio, is the flow back."""
    rng, count = np.random.default_rng(0), 6000
    proposal = SettingProposal(target_of(volatile.model).threshold.prior, can_jump=can_jump)
    for _ in range(20):
        proposal.propose((1, 0), rng, adapt=True)
    flows = [
        [
            np.exp(power * log_ratio) * (offered == end)
            for offered, log_ratio in (proposal.propose(start, rng, False) for _ in range(count))
        ]
        for start, end, power in [((0, 0), (1, 0), 0.5), ((1, 0), (0, 0), 0.5)]
    ]
    forth, back = np.mean(flows, axis=1)
    assert forth > 0.05
    assert forth == pytest.approx(back, abs=4 * np.sqrt(np.var(flows, axis=1).sum() / count))


def test_only_a_chain_far_below_the_best_is_trapped():
    noise = np.random.default_rng(0).standard_normal((4, 100))
    levels = np.array([[-25.0], [0.0], [-80.0], [-5.0]])
    assert best_and_trapped(list(levels + 12 * noise)) == (1, [2])
    assert best_and_trapped(list(levels + noise)) == (1, [0, 2])
    assert best_and_trapped(list(levels + noise[:, :5])) == (1, [])


def test_a_restarted_chain_shares_no_state_with_its_source(volatile):
    target = target_of(volatile.model, variance="stochastic", intercept="moving")
    work = WorkSpaces.of(target)

    def source_draws(follower_sweeps):
        starts = target.prior_draws(2, np.random.default_rng(0))
        source, follower = (Chain(target, starts[k], np.random.default_rng(k)) for k in range(2))
        source.run(work, 10, 1, None, adapt=True)
        follower.restart_from(source)
        follower.run(work, follower_sweeps, 1, None, adapt=True)
        return source.run(work, 3, 1, None, adapt=False)

    assert (source_draws(0) == source_draws(5)).all()


@pytest.mark.parametrize(("r_hat", "restarts"), [(1.5, 1), (1.03, 0)])
def test_a_trapped_chain_restarts_unless_its_draws_are_kept(volatile, monkeypatch, r_hat, restarts):
    target = target_of(volatile.model, variance="stochastic")
    sampler = ConditionalSampler(target, chains=2, seed=0)
    driver = Driver(target=target, chains=2, draws=10, tune=60)
    pilot, calls = sampler.warm_up(driver), []
    trapped, free = sampler._chains
    trapped._fits = [fit - 100 for fit in trapped._fits]
    monkeypatch.setattr(trapped, "restart_from", calls.append)
    sampler.revise(Run(pilot, {}, Convergence(r_hat, 10.0, 0, pilot.size, 2)))
    sampler.tuned(driver, pilot)
    assert calls == [free] * restarts


def test_the_warning_names_what_divides_the_chains_and_why_they_stay_apart(volatile):
    assert separate_modes(volatile) is None
    phi = volatile.sample.phi.copy()
    phi[RUN["draws"] :, 1, 0] += 5
    divided = replace(
        volatile,
        sample=replace(volatile.sample, phi=phi),
        convergence=replace(volatile.convergence, r_hat=1.5),
        warnings=(),
    )
    (note,) = [w for w in checked(divided).warnings if isinstance(w, wt.ConvergenceWarning)]
    assert f"different modes: high.const is about {phi[: RUN['draws'], 1, 0].mean():.4g}" in str(
        note
    )
    assert "with stochastic volatility the sampler cannot jump" in str(note)
