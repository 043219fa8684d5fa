import numpy as np
import pytest

from bayes_wtar.kernels.gram import gram_of
from bayes_wtar.kernels.lines import best_step, make_problem, objective


def plain_ssr(data, low, sizes):
    parts = zip((data[low], data[~low]), sizes, strict=True)
    return sum(np.linalg.lstsq(rows[:, :size], rows[:, -1])[1][0] for rows, size in parts)


@pytest.mark.parametrize("sizes", [(2, 2), (2, 4)])
@pytest.mark.parametrize("seed", range(5))
def test_line_search_finds_the_best_of_all_steps(seed, sizes):
    rng, n = np.random.default_rng(seed), 80
    data = np.column_stack([np.ones(n), rng.standard_normal((n, max(sizes)))])
    margin, slope = rng.standard_t(2, n), rng.uniform(-1, 1, n)
    problem = make_problem(data, -margin, np.array(sizes), np.array([12, 12]))
    low = gram_of(data[margin >= 0])
    step, value = best_step(problem, margin, low, objective(problem, low), slope, 0, -50.0, 50.0)

    crossings = np.sort([-50, 50, *[c for c in -margin / slope if abs(c) < 50]])
    splits = [margin + s * slope >= 0 for s in (crossings[1:] + crossings[:-1]) / 2]
    best = min(plain_ssr(data, split, sizes) for split in splits if 12 <= split.sum() <= n - 12)
    assert value == pytest.approx(best)
    assert plain_ssr(data, margin + step * slope >= 0, sizes) == pytest.approx(best)
