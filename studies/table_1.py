"""Table 1 and Figure 1 of the paper: 500 series of each study."""

import pandas as pd
from common import DESIGNS, HERE, pool, run, write

PAPER = {
    "Study 1": (
        [0.4926, -0.3089, 1.0298, 0.2904, 1.9938],
        [0.0429, 0.0448, 0.1285, 0.0483, 0.0642],
    ),
    "Study 2": (
        [0.4618, 0.2776, -0.9923, 0.4898, 1.0116],
        [0.0842, 0.0560, 0.0421, 0.0501, 0.0334],
    ),
}

if __name__ == "__main__":
    tables, paths = {}, {}
    with pool() as executor:
        for name, (estimates, rmses) in PAPER.items():
            studies = {
                m: run(name, DESIGNS[name], 500, m, executor) for m in ("cls", "known", "exact")
            }
            table = studies["known"].table.loc["known", ["truth"]]
            table = table.assign(paper_estimate=estimates, paper_rmse=rmses)
            for method, study in studies.items():
                table = table.join(
                    study.table.loc[method, ["estimate", "rmse"]].add_prefix(f"{method}_")
                )
            tables[name] = table
            paths[name] = studies["cls"].thresholds.join(studies["exact"].thresholds["exact"])[::8]
    write("table_1", pd.concat(tables, names=["design"]))
    pd.concat(paths, names=["design", "t"]).to_csv(
        HERE / "results" / "figure_1.csv", float_format="%.4f"
    )
