import numpy as np
import pytest

from bayes_wtar.kernels.common.gram import gram_of
from bayes_wtar.kernels.search import space
from bayes_wtar.kernels.search.lines import best_step, move
from bayes_wtar.kernels.search.problem import Rows, make_problem, objective
from bayes_wtar.kernels.search.pruning import reach_of_gains
from bayes_wtar.kernels.search.sorting import sort_rows
from bayes_wtar.model.terms import Terms


def problem_of(data, margin, sizes, least):
    layout = Terms(tuple(tuple(range(1, size)) for size in sizes), (), ()).layout
    return make_problem(Rows(data, -margin, layout, np.full(2, least), np.nan, np.nan))


def plain_ssr(data, low, sizes):
    parts = zip((data[low], data[~low]), sizes, strict=True)
    return sum(np.linalg.lstsq(rows[:, :size], rows[:, -1])[1][0] for rows, size in parts)


@pytest.mark.parametrize("sizes", [(2, 2), (2, 4)])
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("on_threshold", [0, 20])
def test_line_search_finds_the_best_of_all_steps(seed, sizes, on_threshold):
    rng, n = np.random.default_rng(seed), 80
    data = np.column_stack([np.ones(n), rng.standard_normal((n, max(sizes)))])
    margin, slope = rng.standard_t(2, n), rng.uniform(-1, 1, n)
    margin[:on_threshold] = 0.0
    problem = problem_of(data, margin, sizes, 12)
    low = gram_of(data[margin >= 0])
    step, value = best_step(
        problem, margin, low, objective(problem, low, low), slope, 0, -50.0, 50.0
    )

    crossings = np.sort([-50, 50, *[c for c in -margin / slope if abs(c) < 50]])
    splits = [margin + s * slope >= 0 for s in (crossings[1:] + crossings[:-1]) / 2]
    best = min(plain_ssr(data, split, sizes) for split in splits if 12 <= split.sum() <= n - 12)
    assert value == pytest.approx(best)
    assert plain_ssr(data, margin + step * slope >= 0, sizes) == pytest.approx(best)


def plain_profile(data, margin, slope):
    """The sorted crossings, and the low rows and the SSR after each of them."""
    crossings = -margin / slope
    order = np.argsort(crossings)
    outer = data[:, :, None] * data[:, None, :]
    low = outer[slope < 0].sum(axis=0) + np.cumsum((outer.T * np.sign(slope)).T[order], axis=0)
    ssr = 0
    for gram in (low, outer.sum(axis=0) - low):
        fitted = np.linalg.pinv(gram[:, :-1, :-1]) @ gram[:, :-1, -1:]
        ssr += gram[:, -1, -1] - (gram[:, -1:, :-1] @ fitted)[:, 0, 0]
    return crossings[order], low[:, 0, 0], ssr


@pytest.mark.parametrize(("n", "size"), [(6000, 2), (1500, 6)])
@pytest.mark.parametrize("jump", [0.0, 0.3, 3.0])
@pytest.mark.parametrize("truth", [-2.0, -0.02, 0.4])
def test_pruning_keeps_every_step_that_gains(n, size, jump, truth):
    rng = np.random.default_rng(0)
    margin, slope = rng.standard_normal(n), rng.uniform(-0.3, 1, n)
    data = np.column_stack([np.ones(n), rng.standard_t(3, (n, size))])
    data[:, -1] += jump * (margin + truth * slope >= 0)
    problem = problem_of(data, margin, (size, size), n // 4)
    low = gram_of(data[margin >= 0])
    value = objective(problem, low, low)
    crossings, rows, ssr = plain_profile(data, margin, slope)
    ssr[(rows < n // 4) | (rows > n - n // 4)] = np.inf

    if size == 2:  # Wider problems are pruned once they are sorted.
        problem.floats[space.KEYS, :n] = -margin / slope
        problem.integers[space.ROWS, :n] = np.arange(n)
        back, ahead = reach_of_gains(problem, margin, low, value, slope, 0, n)
        gains = np.flatnonzero(ssr[:-1] < value - 1e-6)
        assert (crossings[gains] > -back).all()
        assert (crossings[gains + 1] < ahead).all()
        if jump == 3.0 and truth == -0.02:
            assert back + ahead < 0.5

    step, found = best_step(problem, margin, low, value, slope, 0, -1e9, 1e9)
    assert found == pytest.approx(ssr.min(), rel=1e-9)
    after = margin + step * slope
    move(problem, margin, low, slope, 0, step)
    np.testing.assert_allclose(margin, after)
    np.testing.assert_allclose(np.tril(low), np.tril(gram_of(data[after >= 0])), atol=1e-7)


@pytest.mark.parametrize("count", [1, 2, 17, 1000, 30_000])
@pytest.mark.parametrize("shape", ["heavy", "tied", "crowded", "far"])
def test_sort_equals_numpy(count, shape):
    draws = np.random.default_rng(count).standard_cauchy(count).clip(-1e6, 1e6)
    keys = {"heavy": draws, "tied": draws.round(), "crowded": 1e-12 * draws, "far": draws + 1e7}
    floats = np.empty((space.FLOAT_ROWS, count))
    integers = np.empty((space.INTEGER_ROWS, max(count, 4096)), np.uint32)
    floats[space.KEYS] = keys[shape]
    integers[space.ROWS, :count] = np.arange(count)
    sort_rows(floats, integers, count, -1e8, 1e8)
    ordered = floats[space.SORTED_KEYS]
    rows = integers[space.SORTED_ROWS, :count]
    np.testing.assert_array_equal(ordered, np.sort(keys[shape]))
    np.testing.assert_array_equal(keys[shape][rows], ordered)
    assert len(set(rows)) == count
