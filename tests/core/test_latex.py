import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt
from bayes_wtar.support.latex.numbers import aligned
from bayes_wtar.support.latex.text import escaped, note

NAME = r"R&D_%$#{x}~^\input<é>"
GREEK = "Δπ--gap"
SAVED = Path(__file__).parent.parent / "release_2" / "files"
QUICK = {"seed": 0, "progress": False}

pytestmark = pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")
needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs LaTeX and poppler"
)


@pytest.fixture(scope="module")
def lynx():
    return wt.fit_cls(wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2))


@pytest.fixture(scope="module")
def named(lynx):
    y = lynx.model.y
    x = np.random.default_rng(0).standard_normal((3, len(y)))
    exog = {NAME: x[0], GREEK: 1e12 * x[1], "Intercept": x[2]}
    return wt.fit_cls(wt.TAR(y, wt.Fourier(), exog=exog, common=[NAME]))


def rows(latex):
    """The cells of each row, without the markup that sets them."""
    plain = re.sub(r"\\phantom\{[^}]*\}|\\multicolumn\{\d\}|\{c\}|\\cmidrule.*|[${}]", "", latex)
    lines = [line.removesuffix(r" \\") for line in plain.splitlines() if line.endswith(r" \\")]
    return [[cell.strip() for cell in line.split(" & ")] for line in lines]


def with_next(table, label):
    k = [row[0] for row in table].index(label)
    return table[k][1:], table[k + 1][1:]


def compiled(latex, folder, preamble=""):
    source = rf"\documentclass{{article}}{preamble}\begin{{document}}{latex}\end{{document}}"
    (folder / "paper.tex").write_text(source, "utf-8")
    subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], cwd=folder, check=True, input=b"")
    return (folder / "paper.log").read_text("latin-1")


@pytest.mark.parametrize("robust", [False, True])
def test_a_fit_has_its_regimes_side_by_side_and_errors_beneath(lynx, robust):
    latex = lynx.to_latex(robust=robust)
    table, errors = rows(latex), lynx.bse_robust if robust else lynx.bse
    names = ["low.lag2", "high.lag2"]
    assert table[0] == ["", "Low regime", "High regime"]
    assert with_next(table, "y_t-2") == (
        [f"{lynx.params[name]:.3f}" for name in names],
        [f"({errors[name]:.3f})" for name in names],
    )
    assert ["Threshold", "3.310"] in table
    assert ["Rows", "78", "34"] in table
    assert ("White" in latex) == robust
    assert "from 1821 to 1934" in latex
    assert "TAR(" not in latex


def test_intervals_are_those_of_the_summary_at_its_level(lynx):
    summary = wt.bootstrap(lynx, 40, workers=1, **QUICK).summary(0.8)
    latex = summary.to_latex()
    for label, name in [("Intercept", "low.const"), ("Threshold", "threshold")]:
        _, lower, upper = summary.table.loc[name]
        assert with_next(rows(latex), label)[1][0] == f"[{lower:.3f}, {upper:.3f}]"
    assert r"80\% percentile intervals" in latex


def test_several_models_share_their_rows(lynx):
    other = wt.fit_cls(wt.TAR(lynx.model.y, wt.Constant(), order=(3, 1), delay=2))
    latex = lynx.to_latex(beside=[other])
    assert with_next(rows(latex), "y_t-3")[0] == ["", "", f"{other.params['low.lag3']:.3f}", ""]
    assert latex.count("from 1821 to 1934") == 1


def test_models_too_wide_for_the_page_get_a_column_each(lynx):
    table = rows(lynx.to_latex(beside=[lynx] * 4))
    slopes = [row[1:] for row in table if row[0] == "y_t-1"]
    assert slopes == [[f"{lynx.params[name]:.3f}"] * 5 for name in ("low.lag1", "high.lag1")]


def test_only_models_can_share_a_table(lynx):
    with pytest.raises(wt.InputError, match="Residual checks"):
        lynx.to_latex(beside=[wt.check_residuals(lynx)])
    with pytest.raises(wt.InputError, match="Each of beside"):
        lynx.to_latex(beside=[lynx.model])
    with pytest.raises(wt.InputError, match="beside="):
        lynx.to_latex(lynx)


def test_names_are_escaped_and_keep_their_own_rows(named):
    latex = named.to_latex("50% more")
    assert r"R\&D\_\%\$\#\{x\}\textasciitilde{}\textasciicircum{}\textbackslash{}input" in latex
    assert r"\caption{50\% more}" in latex
    assert [row[0] for row in rows(latex)].count("Intercept") == 2


def test_padding_lines_up_the_decimal_points():
    cells = aligned(["$-1.5$", "$(120.25)$", "$7$"])
    plain = [re.sub(r"\\phantom|[${}()]", "", cell) for cell in cells]
    assert [(len(text), text.index(".")) for text in plain] == [(7, 4)] * 3


def test_advice_that_is_code_becomes_a_comment():
    text = 'The intervals are too narrow: use scheme="wild". See assess(model). It is log(y).'
    assert note(text).splitlines() == [f"% {text}", "The intervals are too narrow. It is log(y)."]


@needs_latex
def test_greek_letters_and_dashes_print_as_typed(tmp_path):
    alphabet = "".join(map(chr, [*range(0x391, 0x3A2), *range(0x3A3, 0x3AA), *range(0x3B1, 0x3CA)]))
    compiled(escaped(f"{alphabet} ά x̄ β₁ ≤ αβ--Γ---ω"), tmp_path)
    subprocess.run(["pdftotext", "paper.pdf"], cwd=tmp_path, check=True)
    assert "αβ--Γ---ω" in (tmp_path / "paper.txt").read_text("utf-8").replace(" ", "")


@pytest.fixture(scope="module")
def every_kind(lynx, named):
    model = lynx.model
    saved = [wt.load(file) for file in sorted(SAVED.glob("*.nc"))]
    boots = [wt.bootstrap(lynx, 40, scheme=s, workers=1, **QUICK) for s in ("residual", "wild")]
    covariates = wt.Covariates(pd.DataFrame({GREEK: np.arange(114.0)}, model.y.index))
    results = [
        *saved,
        named,
        named.apply(model.y, exog=named.model.exog),
        wt.bootstrap(wt.fit_cls(wt.TAR(model.y, covariates)), 20, workers=1, **QUICK),
        wt.fit_cls(wt.TAR(model.y, wt.Fixed(3), order=25)),
        wt.compare(*boots),
        wt.compare(*boots, boots[0]),
        wt.select(model, thresholds=[wt.Constant(), wt.Wavelet()], **QUICK),
        wt.assess(model, **QUICK),
        wt.forecast(lynx, 60, seed=0),
        wt.linearity_test(model, 9, workers=1, **QUICK),
        wt.impulse_response(lynx, 2, seed=0),
        wt.backtest(model, 3, workers=1, **QUICK),
    ]
    joined = [lynx.to_latex(beside=[other]) for other in (lynx, named, saved[0])]
    return results, [result.to_latex() for result in results] + joined


@needs_latex
@pytest.mark.parametrize("preamble", ["", r"\usepackage{booktabs}"])
def test_every_kind_compiles_and_fits_the_page(every_kind, tmp_path, preamble):
    log = compiled("\\clearpage\n".join(every_kind[1]), tmp_path, preamble)
    assert re.findall(r"Overfull.*|Float too large.*", log) == []


def test_every_kind_prints_within_100_columns(every_kind):
    for result in every_kind[0]:
        assert max(map(len, repr(result).splitlines())) <= 100
