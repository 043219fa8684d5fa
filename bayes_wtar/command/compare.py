"""What ``bayes-wtar compare`` does: read, check, fit, print and write."""

import shlex
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from textwrap import shorten
from typing import Any

from bayes_wtar.analysis.assessment.verdict import Assessment, assess
from bayes_wtar.analysis.assessment.wording import SPLIT_THE_SAMPLE
from bayes_wtar.analysis.comparison import compare
from bayes_wtar.analysis.hypotheses import linearity_test
from bayes_wtar.checks import probability
from bayes_wtar.command.choices import Choices, for_shell, without
from bayes_wtar.command.folder import prepare_folder, write_folder
from bayes_wtar.command.specification import model_from
from bayes_wtar.diagnostics.advice import SAMPLE_ADAPTIVE
from bayes_wtar.errors import WtarWarning
from bayes_wtar.frequentist.replicates import Plan
from bayes_wtar.interface.bootstrap import bootstrap
from bayes_wtar.interface.fit import fit_cls
from bayes_wtar.interface.precompiling import compiling, jobs_for
from bayes_wtar.interface.sample import sample
from bayes_wtar.interface.tar import TAR, data_of, model_of
from bayes_wtar.limits import MAX_ADAPTIVE_LENGTH
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.sampling.target import Target
from bayes_wtar.support.terminal import wrapped
from bayes_wtar.thresholds.adaptive.kind import Adaptive

Parser = Callable[[list[str]], Namespace]
_SAMPLING = ("draws", "tune", "chains", "noise", "variance", "intercept", "delays", "seed")
_TEST_REPLICATES = 199  # for the test that searches moving thresholds
_SIGMOID = ("method", "temperature")  # An adaptive threshold takes neither.


def run_comparison(arguments: Namespace, words: list[str], parse: Parser) -> None:
    """Show each warning once as it comes, without Python's file and line, and keep it."""
    seen: list[str] = []

    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        text = f"{category.__name__}: {_reworded(message, arguments)}"
        if text not in seen:
            print(wrapped(text), file=sys.stderr)
            if issubclass(category, WtarWarning):
                seen.append(text)

    with warnings.catch_warnings():
        warnings.simplefilter("always", WtarWarning)
        warnings.showwarning = show
        _run(arguments, words, parse, seen)


def _run(arguments: Namespace, words: list[str], parse: Parser, seen: list[str]) -> None:
    level, progress = probability("level", arguments.level), not arguments.quiet
    Plan.checked(arguments.replicates, arguments.scheme, arguments.seed)
    out = None if arguments.out is None else Path(arguments.out)
    seeded = {"seed": arguments.seed, "progress": progress}
    model = given = model_from(arguments)
    assessment, in_effect = None, _with_file_first(words, arguments.file)
    if arguments.auto:
        _check_folder(out, arguments.overwrite)
        assessment = assess(given, **seeded)
        chosen = Choices(assessment, given).beside(in_effect)
        print(
            f"The verdict chose:\n{for_shell(chosen)}\n"
            if chosen
            else "The verdict chose nothing.\n"
        )
        in_effect += chosen
        arguments = parse(in_effect)
        model = model_from(arguments)
    posteriors, jobs = _posteriors_wanted(model, arguments), []
    for each, how in posteriors:  # Their options are checked before any slow work.
        options = SampleOptions.checked(data_of(each), **how)
        target = Target.of(data_of(each), options)
        target.check_size(options.draws * options.chains)
        jobs += jobs_for(target, options)
    _check_folder(out, arguments.overwrite)
    if progress:
        print("Fitting. The first run also compiles, for about a minute.", file=sys.stderr)
    with compiling(jobs):
        fit = fit_cls(model, bounds=arguments.bounds)
        if assessment is None and len(model.y) <= MAX_ADAPTIVE_LENGTH:
            assessment = assess(model, **seeded)
        draws = bootstrap(fit, arguments.replicates, scheme=arguments.scheme, **seeded)
    posterior, *adaptive = (sample(each, progress=progress, **how) for each, how in posteriors)
    comparison = compare(posterior, draws, *adaptive, level=level)
    notes = tuple(type(note)(_reworded(note, arguments)) for note in comparison.warnings)
    summary = replace(comparison.summary(), warnings=notes)
    if assessment is None:
        print(summary)
    else:
        findings = replace(assessment, lines=assessment.lines[:-1])
        print(findings, summary, _next(assessment, given, in_effect, parse), sep="\n\n")
    if out is None:
        return
    from bayes_wtar.reporting.report import ALL_FILES, Run, write_report

    tests = [linearity_test(model, scheme="wild", **seeded)]
    if model.regimes == 3 and not arguments.fixed:
        how = {"null_regimes": 2, "scheme": "wild", "bounds": arguments.bounds, **seeded}
        tests.append(linearity_test(model, min(arguments.replicates, _TEST_REPLICATES), **how))
    file = Path(arguments.file).name
    shown = ("level", "bounds", "replicates", "scheme", *_SAMPLING, *_SIGMOID)
    settings = [(name, posterior.settings.get(name, getattr(arguments, name))) for name in shown]
    run = Run(
        title=f"{file}: {model.y.name}",
        command=shlex.join(["bayes-wtar", *(file if w == arguments.file else w for w in words)]),
        settings=[("model", repr(model)), *settings],
        warnings=seen,
    )
    write_folder(out, ALL_FILES, lambda new: write_report(new, comparison, assessment, tests, run))
    print(f"\nWrote {out / 'report.html'}, with tables, figures and results beside it.")


def _reworded(warning: Warning | str, arguments: Namespace) -> str:
    """The command has a flag for the adaptive threshold, and may have sampled it already."""
    remedy = "Rely on the adaptive threshold" if arguments.adaptive else "Add --adaptive"
    return str(warning).replace(SAMPLE_ADAPTIVE, remedy)


def _posteriors_wanted(model: TAR, arguments: Namespace) -> list[tuple[TAR, dict[str, Any]]]:
    """Each model to sample, with its options."""
    shared = {name: getattr(arguments, name) for name in _SAMPLING}
    sigmoid = {name: getattr(arguments, name) for name in _SIGMOID}
    if arguments.fixed:
        sigmoid["method"] = "exact"
    wanted = [(model, shared | sigmoid)]
    if arguments.adaptive:
        wanted.append((model_of(data_of(model).replace(threshold=Adaptive())), shared))
    return wanted


def _with_file_first(words: list[str], file: str) -> list[str]:
    place = words.index(file, 1)
    return [words[0], file, *words[1:place], *words[place + 1 :]]


def _next(found: Assessment, given: TAR, words: list[str], parse: Parser) -> str:
    """The command that runs the verdict's model, unless these words have just done so."""
    if found.model is None or found.lines[-1] == SPLIT_THE_SAMPLE:
        return wrapped(found.lines[-1])
    choices, words = Choices(found, given), without(words, ("--auto", "--out", "--overwrite"))
    advised = choices.instead_of(words)
    text = "This run has the verdict's model."
    if parse(advised) != parse(words):
        text = f"Next, for the verdict's model:\n{for_shell(['bayes-wtar', *advised])}"
    if choices.left_out:
        lacking = shorten(", ".join(choices.left_out), 60, placeholder=" ...")
        text += "\n" + wrapped(f"No flag adds {lacking}. In Python, assess(model).model has it.")
    return text


def _check_folder(out: Path | None, overwrite: bool) -> None:
    if out is not None:
        from bayes_wtar.reporting.report import ALL_FILES

        prepare_folder(out, ALL_FILES, overwrite=overwrite)
