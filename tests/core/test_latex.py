import shutil
import subprocess

import numpy as np
import pytest

import bayes_wtar as wt

NAME = r"R&D_%$#{x}~^\input<é>"


@pytest.fixture(scope="module")
def tables(model):
    x = np.random.default_rng(0).standard_normal(len(model.y))
    fit = wt.fit_cls(wt.TAR(model.y, model.threshold, exog={NAME: x}))
    boots = [wt.bootstrap(fit, 50, scheme=scheme, seed=0) for scheme in ("residual", "wild")]
    results = [fit, wt.compare(*boots), wt.impulse_response(fit, 2, seed=0), wt.assess(fit.model)]
    results.append(wt.linearity_test(fit.model, 9, seed=0))
    return fit, [result.to_latex() for result in results]


def test_names_are_escaped_and_numbers_kept(tables):
    fit, (text, *_) = tables
    name = r"R\&D\_\%\$\#\{x\}\textasciitilde{}\textasciicircum{}\textbackslash{}input"
    assert f"low.{name}" in text
    assert f"low.lag1 & $-${-fit.params['low.lag1']:.4g} & {fit.bse['low.lag1']:.4g} &" in text
    assert r"\caption{50\% more}" in fit.summary().to_latex("50% more")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_tables_compile_without_packages(tables, tmp_path):
    body = "".join(tables[1])
    source = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "paper.tex").write_text(source, "utf-8")
    subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], cwd=tmp_path, check=True, input=b"")
    assert (tmp_path / "paper.pdf").exists()
