"""The tables, figures and HTML page of a comparison."""

import base64
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from bayes_wtar._version import __version__
from bayes_wtar.analysis.comparison import Comparison, findings
from bayes_wtar.analysis.residuals import check_residuals
from bayes_wtar.bayesian.posterior import Posterior
from bayes_wtar.core.series import label
from bayes_wtar.core.summary import figure
from bayes_wtar.errors import ErgodicityWarning, NoThresholdWarning
from bayes_wtar.frequentist.hypotheses import HypothesisTest
from bayes_wtar.io.saving.storage import save
from bayes_wtar.reporting.check_plots import plot_acf
from bayes_wtar.reporting.estimate_plots import plot_comparison, plot_parameters, plot_regimes

FILES = (  # all that ``write_report`` writes
    "report.html",
    "parameters.csv",
    "bands.csv",
    "residuals.csv",
    "posterior.nc",
    "bootstrap.nc",
    "threshold.png",
    "parameters.png",
    "regimes.png",
    "residuals.png",
)


def write_report(
    folder: Path, comparison: Comparison, linearity: HypothesisTest | None, about: dict[str, Any]
) -> None:
    """Write the files for a posterior and a bootstrap.

    ``about`` has the page's ``title``, the ``command``, the ``settings`` and all ``warnings``.
    Users' names reach a CSV cell only behind ``low.`` or ``high.``, so no cell can be a formula.
    """
    posterior, bootstrap = comparison.results.values()
    assert isinstance(posterior, Posterior)
    checks = {name: check_residuals(result) for name, result in comparison.results.items()}
    residuals = pd.concat(
        {name: c.ljung_box.assign(rmse=c.rmse, mae=c.mae) for name, c in checks.items()},
        names=["method"],
    )
    tables = {"parameters": comparison.table, "bands": comparison.bands, "residuals": residuals}
    for name, table in tables.items():
        is_plain = str(table.index.tolist()[:1000]).isascii()  # Excel needs a mark to see UTF-8.
        table = table.rename_axis(table.index.name or "row") if name == "bands" else table
        table.to_csv(folder / f"{name}.csv", encoding="utf-8" if is_plain else "utf-8-sig")
    save(posterior, folder / "posterior.nc")
    save(bootstrap, folder / "bootstrap.nc")

    rows = -(-len(comparison.table) // 3)
    drawings: dict[str, tuple[float, Callable[[Figure], Any]]] = {
        "threshold": (4.4, lambda page: plot_comparison(comparison, page.subplots())),
        "parameters": (
            2.5 * rows,
            lambda page: plot_parameters(
                comparison, [page.add_subplot(rows, 3, k + 1) for k in range(len(comparison.table))]
            ),
        ),
        "regimes": (3.4, lambda page: plot_regimes(comparison, page.subplots())),
        "residuals": (
            3.2,
            lambda page: list(
                map(plot_acf, (posterior, bootstrap), page.subplots(1, 2, sharey=True))
            ),
        ),
    }
    images = {}
    for name, (height, draw) in drawings.items():
        page = Figure((10, height), dpi=130, layout="constrained")
        draw(page)
        page.savefig(folder / f"{name}.png")
        images[name] = base64.b64encode((folder / f"{name}.png").read_bytes()).decode()

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["figure"] = figure
    template = environment.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    index = posterior.model.y.index
    html = template.render(
        about,
        version=__version__,
        span=f"{len(index):,} values, {label(index[0])} to {label(index[-1])}",
        findings=_findings(comparison, posterior, linearity, residuals),
        level=f"{100 * comparison.level:g}%",
        images=images,
        intervals=comparison.summary().table,
        stretches=[(label(a), label(b), n) for a, b, n in comparison.disagreements.to_numpy()],
        posterior=posterior,
        bootstrap=bootstrap,
        residuals=residuals,
    )
    (folder / "report.html").write_text(html, "utf-8", errors="replace")


def _findings(
    comparison: Comparison,
    posterior: Posterior,
    linearity: HypothesisTest | None,
    residuals: pd.DataFrame,
) -> list[str]:
    lines = []
    if not posterior.convergence.ok:
        lines.append("The sampler did not converge, so the posterior below must not be used.")
    if any(isinstance(note, ErgodicityWarning) for note in comparison.warnings):
        lines.append(
            "A fit describes a process that explodes: see the warning before you rely on it."
        )
    if linearity is not None:
        verdict = "rejects" if linearity.pvalue <= 1 - comparison.level else "does not reject"
        lines.append(
            f"A test that allows for changing volatility {verdict} a linear autoregression against "
            f"a constant threshold (p = {linearity.pvalue:.3g})."
        )
    if any(isinstance(note, NoThresholdWarning) for note in posterior.warnings):
        lines.append(
            "The posterior finds no clear sign of two regimes, so its threshold means little."
        )
    elif len(posterior.theta) > 1 and posterior.convergence.ok:
        for name in comparison.results:
            flat = (
                comparison.bands[f"{name}_lower"].max() <= comparison.bands[f"{name}_upper"].min()
            )
            lines.append(
                f"A constant threshold fits inside the {name} band: no evidence that it moves."
                if flat
                else f"No constant threshold fits inside the {name} band: the threshold moves."
            )
    lines += findings(comparison)
    longest = residuals.groupby("method").last()
    for name in longest.index[longest["pvalue"] < 0.01]:
        lines.append(f"The {name}'s residuals are autocorrelated: it misses part of the dynamics.")
    if (longest["squared_pvalue"] < 0.01).any():
        lines.append("The volatility changes over time, which the posterior does not model.")
    return lines
