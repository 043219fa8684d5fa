"""Stepwise selection of a conditional mean, by its marginal likelihood.

The rows' regimes and weights are held fixed. Each step adds or drops one term, one shift of the
level or its drift, and is kept if the marginal likelihood rises.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from bayes_wtar.analysis.assessment.candidates import NEW_COEFFICIENTS, Candidates
from bayes_wtar.analysis.assessment.mean import LevelShift, Mean, Solution, Term
from bayes_wtar.analysis.linear_rivals import TREND
from bayes_wtar.kernels.regression.local_level import break_gains

_DRIFTS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0)  # noise sds over the whole sample
_BREAK_SDS = {1.5: 0.9, 10.0: 0.1}  # in noise sds, with their prior probabilities
_NEARBY = 5  # rows: the dates that count as the same break
_MOST_BREAKS = 12
_MOST_TERMS = 12
_ROUNDS = 4
_WORTH_A_ROUND = 3.0  # in the log evidence


def improved(solution: Solution, terms: Candidates) -> Solution:
    """Change the level and the terms in turn, for as long as the evidence rises."""
    for _ in range(_ROUNDS):
        before = solution.score
        solution = _with_best_terms(_with_best_level(solution), terms)
        if solution.score < before + _WORTH_A_ROUND:
            break
    return solution


def _changed(solution: Solution, **changes: object) -> Solution:
    return Solution(solution.data, replace(solution.mean, **changes))  # type: ignore[arg-type]


def _best(solutions: Iterable[Solution]) -> Solution:
    return max(solutions, key=lambda solution: solution.score)


def _with_best_terms(solution: Solution, terms: Candidates) -> Solution:
    """Drop the terms that no longer help, then add the best offer for as long as one helps."""
    for term in solution.mean.terms[1:]:
        others = tuple(other for other in solution.mean.terms if other is not term)
        solution = _best([solution, _changed(solution, terms=others)])
    offers = list(terms.offers(solution))
    while offers and len(solution.mean.terms) < _MOST_TERMS:
        trials = [
            _changed(solution, terms=_with_term(solution.mean, term))
            for term in offers
            if not _has(solution.mean, term)
        ]
        gaining = [trial for trial in trials if trial.score > solution.score]
        offers = [trial.mean.terms[-1] for trial in gaining]
        solution = _best([solution, *gaining])
    return solution


def _with_term(mean: Mean, term: Term) -> tuple[Term, ...]:
    """A lag takes the place of another form of the same lag."""
    return (*(other for other in mean.terms if not term.lag or other.lag != term.lag), term)


def _has(mean: Mean, term: Term) -> bool:
    return any(other.name == term.name for other in mean.terms)


def _with_best_level(solution: Solution) -> Solution:
    """Breaks, a drift and a trend imitate each other, so each also starts without the rest."""
    mean = solution.mean
    kept = tuple(t for t in mean.terms if not t.name.startswith((TREND, NEW_COEFFICIENTS)))
    is_bare = not (mean.drift or mean.breaks) and len(kept) == len(mean.terms)
    bare = solution if is_bare else Solution(solution.data, Mean(kept))
    broken, drifting = _with_best_breaks(bare), _with_best_drift(bare)
    found = [solution, broken, drifting]
    if broken.mean.breaks:
        found.append(_with_best_drift(broken))
    if drifting.mean.drift:
        found.append(_with_best_breaks(drifting))
    return _best(found)


def _with_best_drift(solution: Solution) -> Solution:
    trials: list[Solution] = []
    for drift in _DRIFTS:
        trials.append(_changed(solution, drift=drift))
        if len(trials) > 2 and trials[-1].score < trials[-2].score:
            break
    return _best([solution, *trials])


def _with_best_breaks(solution: Solution) -> Solution:
    """Add breaks until two in a row have not helped: an episode needs both of its ends."""
    best = solution
    while len(solution.mean.breaks) < min(len(best.mean.breaks) + 2, _MOST_BREAKS):
        solution = _with_another_break(solution)
        best = _best([best, solution])
    if len(best.mean.breaks) > 1:  # The early ones were dated without the later ones.
        for jump in best.mean.breaks:
            others = tuple(other for other in best.mean.breaks if other is not jump)
            without = _changed(best, breaks=others)
            best = _best([best, without, _with_another_break(without)])
    return best


def _with_another_break(solution: Solution) -> Solution:
    """At the likeliest date. Its prior counts the nearby dates that fit about as well."""
    data, offers = solution.data, []
    for sd, probability in _BREAK_SDS.items():
        extra = (sd * data.unit) ** 2
        gains = break_gains(solution.partial_resid, data.precisions, solution.steps, extra)
        peak = int(gains.argmax())
        nearby = gains[max(peak - _NEARBY, 0) : peak + _NEARBY + 1] - gains[peak]
        log_share = np.log(probability * np.exp(nearby).sum() / len(gains))
        offers.append((gains[peak] + log_share, LevelShift(1 + peak, sd, log_share)))
    return _changed(solution, breaks=(*solution.mean.breaks, max(offers)[1]))
