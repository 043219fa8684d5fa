"""What the report says in words."""

from collections.abc import Iterator

import pandas as pd

from bayes_wtar.analysis.assessment.verdict import Assessment
from bayes_wtar.analysis.comparison import Comparison, findings
from bayes_wtar.analysis.hypotheses import HypothesisTest
from bayes_wtar.errors import ErgodicityWarning, NoThresholdWarning
from bayes_wtar.interface.posterior import Posterior
from bayes_wtar.interface.results import estimates_of
from bayes_wtar.interface.threshold_results import breaks_in_words
from bayes_wtar.limits import MAX_ADAPTIVE_LENGTH
from bayes_wtar.support.series import labels
from bayes_wtar.support.summary import figure


def verdict_lines(assessment: Assessment | None, comparison: Comparison) -> list[str]:
    """The verdict and its grounds. Only if it is "moving" do they say how the threshold moved."""
    if assessment is None:
        return [
            f"No verdict: a series of over {MAX_ADAPTIVE_LENGTH:,} values cannot be assessed.",
            "The bands below do not show by themselves that the threshold moves.",
        ]
    verdict, *grounds, _ = assessment.lines
    if assessment.verdict == "moving":
        return [verdict, *_movement(comparison), *grounds]
    caution = "Do not read a movement of the threshold into the bands below."
    return [verdict, *grounds, caution]


def _movement(comparison: Comparison) -> Iterator[str]:
    adaptive = comparison.results.get("adaptive")
    posterior = adaptive or next(iter(comparison.results.values()))
    assert isinstance(posterior, Posterior)
    if not posterior.convergence.ok:
        yield "The sampler did not converge, so it cannot say when or by how much."
        return
    estimates = estimates_of(posterior)
    if estimates.model.known is None and not estimates.sample.threshold.is_constant:
        path = posterior.threshold
        start, end = sorted([path.idxmin(), path.idxmax()])
        change = posterior.change(start, end, comparison.level)
        span = " to ".join(labels([start, end], path.index))
        yield (
            f"By the {'adaptive' if adaptive else 'fitted'} threshold, the largest move is from "
            f"{span}: {change['estimate']:+.3g} ({figure(change['lower'])} "
            f"to {figure(change['upper'])}). These dates were picked as its lowest and highest, "
            "which flatters the interval."
        )
    if adaptive is None:
        yield "Add --adaptive to date the movement without assuming its shape."
        return
    breaks = posterior.breaks(comparison.level)
    yield from breaks_in_words(breaks, estimates.index)
    if breaks.empty:
        yield "No single break is likely: the move may have been gradual."


def fit_lines(
    comparison: Comparison, tests: list[HypothesisTest], residuals: pd.DataFrame
) -> list[str]:
    """How far the results can be trusted, and how they compare."""
    posteriors = {n: r for n, r in comparison.results.items() if isinstance(r, Posterior)}
    lines = [
        f"The sampler did not converge, so the result called {name} must not be used."
        for name, posterior in posteriors.items()
        if not posterior.convergence.ok
    ]
    if any(isinstance(note, ErgodicityWarning) for note in comparison.warnings):
        lines.append(
            "A fit describes a process that explodes: see the warning before you rely on it."
        )
    first, posterior = next(iter(posteriors.items()))
    kind = "constant" if estimates_of(posterior).model.known is None else "fixed"
    rival = f"a {kind} threshold" if posterior.model.regimes == 2 else f"two {kind} thresholds"
    questions = [f"a linear autoregression against {rival}", "two regimes against three"]
    for test, question in zip(tests, questions, strict=False):
        verdict = "rejects" if test.pvalue <= 1 - comparison.level else "does not reject"
        lines.append(
            f"Hansen's test, allowing for changing volatility, {verdict} {question} "
            f"(p = {test.pvalue:.2g})."
        )
    if any(isinstance(note, NoThresholdWarning) for note in comparison.warnings):
        lines.append(
            "The posterior finds no clear sign of two regimes, so its threshold means little."
            if posterior.model.regimes == 2
            else "The posterior finds no clear sign of three regimes, so a threshold means little."
        )
    lines += findings(comparison)
    longest = residuals.groupby("method").last()
    if names := ", ".join(longest.index[longest["pvalue"] < 0.01]):
        lines.append(f"The residuals are autocorrelated ({names}): try a higher --order.")
    is_modelled = posterior.settings["variance"] == "stochastic"
    is_smooth = posterior.settings["temperature"] == "estimate"  # which rules that variance out
    if longest["squared_pvalue"][first] < 0.01 and not (is_modelled or is_smooth):
        lines.append("The volatility changes over time: add --variance stochastic to model that.")
    return lines
