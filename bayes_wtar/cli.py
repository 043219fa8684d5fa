"""The ``bayes-wtar`` command. Nothing heavy is imported until the arguments are good."""

import argparse
import atexit
import gc
import sys
from collections.abc import Sequence
from typing import Any

from bayes_wtar._version import __version__
from bayes_wtar.errors import InputError


def _temperature(text: str) -> float | str:
    return text if text == "estimate" else float(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bayes-wtar",
        description="Threshold autoregression with a moving threshold.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    about = "set posterior intervals and bands beside bootstrap ones"
    job = parser.add_subparsers(dest="job", required=True).add_parser(
        "compare", help=about, description=about.capitalize() + ".", allow_abbrev=False
    )

    def option(group: Any, flag: str, help: str, default: Any = None, **more: Any) -> None:
        if isinstance(default, int | float) and "type" not in more:
            more["type"] = type(default)
        shown = "" if default is None else f" (default: {default})"
        group.add_argument(flag, default=default, help=help + shown, **more)

    job.add_argument("file", metavar="FILE", help="a CSV, text, Excel, Stata or parquet file")
    option(job, "--column", "the series: a name, or a position from 0", metavar="NAME")
    scale = job.add_mutually_exclusive_group()
    scale.add_argument("--log", action="store_true", help="take logarithms of the series")
    scale.add_argument("--sqrt", action="store_true", help="take its square roots")
    job.add_argument("--diff", action="store_true", help="take its differences, after either")
    option(job, "--out", "write tables, figures, results and report.html here", metavar="DIR")
    job.add_argument("--overwrite", action="store_true", help="replace earlier results in DIR")
    job.add_argument("--quiet", action="store_true", help="show no progress")

    model = job.add_argument_group("model")
    model.add_argument(
        "--auto",
        action="store_true",
        help="let the verdict choose the lags, the delay and the noise, where no flag does",
    )
    basis = model.add_mutually_exclusive_group()
    option(
        basis, "--wavelet", "haar, D1 to D10, LA4 to LA10, dbN, symN, coifN", "haar", metavar="NAME"
    )
    option(basis, "--fourier", "a Fourier threshold of this frequency", type=int, metavar="K")
    option(basis, "--period", "a Fourier threshold with this many rows in a cycle", type=float)
    option(
        basis,
        "--fixed",
        "a known threshold: a number or a column; two with 3 regimes",
        nargs="+",
        metavar="VALUE",
    )
    option(basis, "--covariates", "a threshold that these columns drive", nargs="+", metavar="NAME")
    basis.add_argument("--constant", action="store_true", help="a constant threshold")
    model.add_argument(
        "--adaptive",
        action="store_true",
        help="also sample a threshold that learns its shape, and set it beside the others",
    )
    option(model, "--resolution", "the wavelet's level", 2, metavar="J")
    option(
        model, "--boundary", "of the wavelet", "reflect", choices=["reflect", "extend", "periodic"]
    )
    lags = model.add_mutually_exclusive_group()
    option(lags, "--order", "lags: P, or one number for each regime, as in 1,3", "1", metavar="P")
    option(lags, "--lags", "only these lags, as in 1 2 12", type=int, nargs="+", metavar="LAG")
    option(model, "--regimes", "their number", 2, choices=[2, 3])
    option(
        model,
        "--common",
        "terms that the regimes share: const, lag1, a regressor",
        nargs="+",
        action="extend",
        metavar="TERM",
    )
    option(model, "--delay", "the threshold variable's lag", 1, metavar="D")
    option(model, "--trim", "the least share of rows in a regime", 0.15)
    option(
        model,
        "--exog",
        "columns of regressors, used as they are",
        nargs="+",
        action="extend",
        metavar="NAME",
    )
    switch = model.add_mutually_exclusive_group()
    option(switch, "--threshold-variable", "its column, used as it is", metavar="NAME")
    option(
        switch,
        "--threshold-lags",
        "make it from the series, with these weights: 1 -1 is the last change",
        type=float,
        nargs="+",
        metavar="WEIGHT",
    )
    model.add_argument("--absolute", action="store_true", help="take that sum's absolute value")
    option(model, "--missing", "gaps in those columns", "raise", choices=["raise", "drop"])

    inference = job.add_argument_group("inference")
    option(inference, "--level", "of intervals and bands", 0.95)
    option(inference, "--seed", "of the bootstrap and the sampler", 1)
    option(
        inference,
        "--bounds",
        "on the least-squares threshold",
        type=float,
        nargs=2,
        metavar=("LOW", "HIGH"),
    )
    option(inference, "--replicates", "of the bootstrap", 1000)
    option(inference, "--scheme", "of the bootstrap", "residual", choices=["residual", "wild"])
    option(inference, "--method", "the sampler", "nuts", choices=["nuts", "exact"])
    option(inference, "--draws", "for each chain", 1000)
    option(inference, "--tune", "warm-up sweeps for each chain", 300)
    option(inference, "--chains", "of the sampler", 4)
    option(inference, "--noise", "in the posterior", "normal", choices=["normal", "student"])
    variances = ["common", "regime", "stochastic"]
    option(inference, "--variance", "in the posterior", "common", choices=variances)
    option(inference, "--intercept", "in the posterior", "constant", choices=["constant", "moving"])
    option(
        inference,
        "--delays",
        "for the posterior to average over; the bootstrap keeps --delay",
        type=int,
        nargs="+",
        metavar="D",
    )
    option(inference, "--temperature", "of the sigmoid: a number or 'estimate'", type=_temperature)

    reading = job.add_argument_group("reading the file (detected unless it is ambiguous)")
    option(reading, "--date-column", "the column of dates", metavar="NAME")
    order = reading.add_mutually_exclusive_group()
    option(order, "--dayfirst", "01/02 is 1 February", action="store_const", const=True)
    option(
        order,
        "--monthfirst",
        "01/02 is January 2",
        action="store_const",
        const=False,
        dest="dayfirst",
    )
    option(reading, "--date-format", "a strptime format", metavar="FORMAT")
    option(reading, "--decimal", "the decimal mark", choices=[".", ","], metavar="MARK")
    option(reading, "--duplicates", "repeated dates", "raise", choices=["raise", "first", "last"])
    option(reading, "--encoding", "of a text file")
    option(reading, "--sep", "the separator")
    option(reading, "--sheet", "of a workbook, or the file in a zip archive", metavar="NAME")
    option(
        reading,
        "--where",
        "keep the rows with this value in that column; may be repeated",
        action="append",
        metavar="NAME=VALUE",
    )
    option(
        reading,
        "--na-values",
        "numbers or texts that stand for no value; with none, every number is kept",
        nargs="*",
        action="extend",
        metavar="MARK",
    )
    option(reading, "--skiprows", "lines to skip at the top of the file", type=int, metavar="N")
    option(reading, "--nrows", "rows to read below the header", type=int, metavar="N")
    header = reading.add_mutually_exclusive_group()
    option(
        header, "--header", "the row of names, from 0 after those skipped", type=int, metavar="ROW"
    )
    option(
        header,
        "--no-header",
        "no row names the columns",
        action="store_const",
        const=False,
        dest="header",
    )
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    parse = _parser().parse_args
    arguments = parse(words)
    if argv is None:
        _spare_the_collector()
    if hasattr(sys.stdout, "reconfigure"):  # A name that the terminal cannot show must not stop us.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        from bayes_wtar.command.compare import run_comparison

        run_comparison(arguments, words, parse)
    except (Exception, KeyboardInterrupt) as error:
        if _comes_from_interrupt(error):
            print("bayes-wtar: interrupted", file=sys.stderr)
            return 130
        if not isinstance(error, InputError | OSError):
            raise
        print(f"bayes-wtar: error: {error}", file=sys.stderr)
        return 2
    return 0


def _spare_the_collector() -> None:
    """The libraries' objects live as long as the command. Searching them for garbage takes 2 s."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def _comes_from_interrupt(error: BaseException | None) -> bool:
    """Libraries can turn Ctrl-C into an error of their own, above all while they are imported."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None
