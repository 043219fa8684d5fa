"""Section 5 of the paper: coverage of the bootstrap on Study 1, 1,000 series x 1,000 replicates."""

from common import STUDY_1, pool, run, write

PAPER = [0.94, 0.95, 0.93, 0.94, 0.92, 0.94]

if __name__ == "__main__":
    with pool() as executor:
        study = run("Section 5", STUDY_1, 1000, "bootstrap", executor, replicates=1000)
    table = study.table.loc["bootstrap", ["series", "coverage", "coverage_se", "width"]]
    write("bootstrap_coverage", table.iloc[:6].assign(paper=PAPER))
