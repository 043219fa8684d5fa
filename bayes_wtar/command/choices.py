"""The verdict's winning explanation as the command's flags, for ``--auto`` and for its "Next"."""

import shlex
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bayes_wtar.analysis.assessment.verdict import Assessment
from bayes_wtar.interface.tar import TAR, data_of
from bayes_wtar.model.data import ModelData
from bayes_wtar.thresholds.adaptive.kind import Adaptive
from bayes_wtar.thresholds.basis.constant import Constant

_BASES = (
    "--wavelet",
    "--resolution",
    "--boundary",
    "--fourier",
    "--period",
    "--fixed",
    "--covariates",
    "--constant",
)
_WIDTH = 96  # of a command's lines, before the backslash
_FLAG_ROOM = 12  # kept free after a flag, so that its value stays on its line


class Choice(NamedTuple):
    words: list[str]  # that make it; none for the command's default
    flags: tuple[str, ...]  # by which a user makes the same choice


class Choices:
    """What an assessment of ``given`` chose. It chooses nothing if its verdict is linear."""

    def __init__(self, found: Assessment, given: TAR) -> None:
        self._choices: list[Choice] = []
        self.left_out: list[str] = []  # what no flag can say
        if found.model is None:
            return
        best, own = data_of(found.model), data_of(given)
        self.left_out = [name for name in best.terms.regressors if name not in own.terms.regressors]
        self._choices = [*_threshold(best), *_terms(best, self.left_out), *_noise(found)]
        if best.external is None or (
            own.external is not None and best.external.equals(own.external)
        ):
            self._choices.append(_variable(best))
        else:
            self.left_out.append(f"the threshold variable {best.external.name}")

    def beside(self, words: list[str]) -> list[str]:
        """The flags to add to a user's words. A choice that the user has made stands."""
        typed = {_flag_of(word) for word in words}
        return [word for c in self._choices if typed.isdisjoint(c.flags) for word in c.words]

    def instead_of(self, words: list[str]) -> list[str]:
        """A user's words, with every choice made as the verdict makes it."""
        kept = without(words, [flag for choice in self._choices for flag in choice.flags])
        return [*kept, *self.beside(kept)]


def without(words: list[str], flags: Iterable[str]) -> list[str]:
    """Less these flags and their values. The file must come before any flag."""
    unwanted, kept, is_kept = set(flags), [], True
    for word in words:
        if word.startswith("--"):
            is_kept = _flag_of(word) not in unwanted
        if is_kept:
            kept.append(word)
    return kept


def for_shell(words: list[str]) -> str:
    """In indented lines that a shell joins again."""
    lines = [" "]
    for word in map(shlex.quote, words):
        room = _FLAG_ROOM if word.startswith("--") else 0
        if len(lines[-1]) + len(word) + room >= _WIDTH and lines[-1].strip():
            lines.append("   ")
        lines[-1] += f" {word}"
    return " \\\n".join(lines)


def _flag_of(word: str) -> str:
    return word.partition("=")[0]


def _threshold(best: ModelData) -> list[Choice]:
    """A moving threshold keeps the user's basis, and gets the adaptive one beside it."""
    choices = [
        Choice(["--regimes", "3"] * (len(best.regimes) == 3), ("--regimes",)),
        Choice(["--trim", f"{best.trim:g}"] * (best.trim != 0.15), ("--trim",)),
    ]
    if isinstance(best.threshold, Constant):
        return [Choice(["--constant"], _BASES), *choices]
    if isinstance(best.threshold, Adaptive):
        return [Choice(["--adaptive"], ("--adaptive",)), *choices]
    return choices


def _terms(best: ModelData, left_out: list[str]) -> list[Choice]:
    by_regime = best.terms.lags
    if all(lags == tuple(range(1, len(lags) + 1)) for lags in by_regime):
        orders = [str(len(lags)) for lags in by_regime]
        words = ["--order", ",".join(orders) if len(set(orders)) > 1 else orders[0]]
    else:
        words = ["--lags", *map(str, best.terms.all_lags)]
    if common := [term for term in best.terms.common if term not in left_out]:
        words += ["--common", *common]
    return [Choice(words, ("--order", "--lags", "--common"))]


def _variable(best: ModelData) -> Choice:
    words = ["--delay", str(best.delay)]
    if best.rule is not None:
        weights = (
            np.format_float_positional(w, 6, fractional=False, trim="-") for w in best.rule.weights
        )
        words += ["--threshold-lags", *weights, *["--absolute"] * best.rule.absolute]
    return Choice(words, ("--delay", "--delays", "--threshold-lags", "--absolute"))


def _noise(found: Assessment) -> list[Choice]:
    """Where the variance changes, only the wild bootstrap is valid."""
    options = found.options
    choices = [
        Choice([f"--{name}", options[name]] if name in options else [], (f"--{name}",))
        for name in ("noise", "variance", "intercept")
    ]
    if "variance" in options:
        choices.append(Choice(["--scheme", "wild"], ("--scheme",)))
    if "temperature" in options:
        words = ["--temperature", str(options["temperature"])]
        choices.append(Choice(words, ("--temperature", "--method", "--fixed")))
    return choices
