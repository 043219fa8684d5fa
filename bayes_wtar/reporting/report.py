"""The files and the HTML page of a comparison."""

from pathlib import Path
from typing import NamedTuple

import jinja2
import pandas as pd

from bayes_wtar._version import __version__
from bayes_wtar.analysis.assessment.verdict import Assessment
from bayes_wtar.analysis.comparison import Comparison
from bayes_wtar.analysis.hypotheses import HypothesisTest
from bayes_wtar.analysis.residuals import check_residuals
from bayes_wtar.io.saving.storage import save
from bayes_wtar.reporting.findings import fit_lines, verdict_lines
from bayes_wtar.reporting.report_figures import write_figures
from bayes_wtar.reporting.report_table import parameter_rows
from bayes_wtar.support.series import label_at, labels
from bayes_wtar.support.summary import figure

FILES = (  # that ``write_report`` always writes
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
ALL_FILES = (*FILES, "adaptive.nc", "breaks.png", "profile.png")


class Run(NamedTuple):
    """What the page says of the run that it reports."""

    title: str
    command: str
    settings: list[tuple[str, object]]  # names and values, in the order shown
    warnings: list[str]


def write_report(
    folder: Path,
    comparison: Comparison,
    assessment: Assessment | None,
    tests: list[HypothesisTest],
    run: Run,
) -> None:
    """Write the files for a posterior, a bootstrap and perhaps an adaptive posterior.

    Users' names reach a CSV cell only behind a prefix such as ``low.``, so none can be a formula.
    """
    posterior, bootstrap, *_ = comparison.results.values()
    adaptive = comparison.results.get("adaptive")
    checks = {name: check_residuals(result) for name, result in comparison.results.items()}
    residuals = pd.concat(
        {name: c.ljung_box.assign(rmse=c.rmse, mae=c.mae) for name, c in checks.items()},
        names=["method"],
    )
    bands = comparison.bands
    if bands.columns.nlevels > 1:
        bands = bands.set_axis(bands.columns.map(".".join), axis=1)
    tables = {"parameters": comparison.table, "bands": bands, "residuals": residuals}
    for name, table in tables.items():
        is_plain = str(table.index.tolist()[:1000]).isascii()  # Excel needs a mark to see UTF-8.
        table = table.rename_axis(table.index.name or "row") if name == "bands" else table
        table.to_csv(folder / f"{name}.csv", encoding="utf-8" if is_plain else "utf-8-sig")
    save(posterior, folder / "posterior.nc")
    save(bootstrap, folder / "bootstrap.nc")
    if adaptive is not None:
        save(adaptive, folder / "adaptive.nc")

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["figure"] = figure
    template = environment.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    index = posterior.model.y.index
    html = template.render(
        run=run,
        version=__version__,
        span=f"{len(index):,} values, {label_at(index, 0)} to {label_at(index, -1)}",
        verdict=verdict_lines(assessment, comparison),
        assessment=assessment,
        findings=fit_lines(comparison, tests, residuals),
        level=f"{100 * comparison.level:g}%",
        images=write_figures(folder, comparison),
        methods=list(comparison.results),
        parameters=parameter_rows(comparison),
        stretches=[(*labels([a, b], index), n) for a, b, n in comparison.disagreements.to_numpy()],
        posterior=posterior,
        bootstrap=bootstrap,
        adaptive=adaptive,
        residuals=residuals,
    )
    (folder / "report.html").write_text(html, "utf-8", errors="replace")
