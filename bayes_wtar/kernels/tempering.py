"""Gibbs sweeps of the whole posterior, and parallel tempering over them.

A state is one vector: theta, each level's sd as a share of its cap, both regimes' coefficients,
both variances, the degrees of freedom and, in the sigmoid model, each row's jitter. A rung of the
ladder is the power of the likelihood, then its own prior of the threshold: the sd of theta[0], and
each level's cap.
"""

import numpy as np

from bayes_wtar.kernels.conditionals import (
    combine,
    draw_coefficients,
    draw_jitter,
    draw_noise,
    draw_shares,
    errors_of,
    gains_of,
    log_likelihood,
    split_squares,
)
from bayes_wtar.kernels.jit import Array, in_place, kernel
from bayes_wtar.kernels.lanes import LANES, add_lanes
from bayes_wtar.kernels.lattice import (
    LEAST_SHARE,
    POINTS,
    SPARSITY,
    Density,
    Rows,
    count_low,
    draw_step,
)
from bayes_wtar.kernels.lines import Directions


@in_place
def _sum_stats(rows: Rows) -> None:
    sums, width = rows.bins, rows.bins.shape[1]  # Free between line moves.
    sums[:8].fill(0.0)
    for t in range(len(rows.margin)):  # Four sums for each regime, so that few wait for another.
        at = (2 * (t & 3) + (rows.margin[t] >= 0.0)) * width
        for e in range(0, width, LANES):
            add_lanes(sums, at + e, rows.stats, t * width + e, 1.0)
    for e in range(len(rows.low)):
        rows.low[e] = sums[1, e] + sums[3, e] + sums[5, e] + sums[7, e]
        rows.total[e] = sums[0, e] + sums[2, e] + sums[4, e] + sums[6, e] + rows.low[e]


@in_place
def _outer_products(columns: Array, weights: Array, stats: Array) -> None:
    """Write each row's packed, weighted outer product behind its first entry."""
    if len(columns) == 3:  # Order 1, the common case, in one pass.
        for t in range(len(weights)):
            w, x, y = weights[t], columns[1, t], columns[2, t]
            stats[t, 1], stats[t, 2], stats[t, 3] = w, w * x, w * x * x
            stats[t, 4], stats[t, 5], stats[t, 6] = w * y, w * y * x, w * y * y
        return
    for t in range(len(weights)):
        entry = np.uint64(1)
        for i in range(len(columns)):
            scaled = weights[t] * columns[i, t]
            for j in range(i + 1):
                stats[t, entry] = scaled * columns[j, t]
                entry += np.uint64(1)


@kernel
def _line_moves(
    density: Density,
    lines: Directions,
    rung: Array,
    history: Array,
    rows: Rows,
    theta: Array,
    shares: Array,
    rng: np.random.Generator,
) -> None:
    """Draw along each local wavelet, along learned directions, and along each level's scale.

    A learned direction is the difference of two thetas in ``history`` (ter Braak and Vrugt, 2008),
    which follows the long, thin ridges of real series. Without a history, the axes serve.
    """
    power, level_sd, caps = rung[0], rung[1], rung[2:]
    size, prior, n = len(theta), rows.lattice[0], len(rows.margin)
    precision, direction, path = np.empty(size), np.empty(size), np.empty(n)
    precision[0] = level_sd**-2.0
    for k in range(1, size):
        precision[k] = (caps[density.levels[k - 1]] * shares[density.levels[k - 1]]) ** -2.0
    stage, local, learned = 0, len(lines.start), min(size, 12)
    for d in range(-learned - 1, local + (len(shares) if density.shrink else 0)):
        here, start, slope, level = int(rng.random() * POINTS), 0, path, d - local
        is_learned = d < -1 and len(history) > 1
        direction.fill(0.0)
        if is_learned:
            one, other = int(rng.random() * len(history)), int(rng.random() * len(history))
            for k in range(size):
                direction[k] = history[one, k] - history[other, k]
        elif d < 0:
            direction[0 if d == -1 else int(rng.random() * size)] = 1.0
        elif d < local:
            stage += d >= lines.stages[stage, 2]
            if d >= lines.stages[stage, 1] and rng.random() > 0.25:
                continue
            start = lines.start[d]
            slope = lines.values[lines.offset[d] : lines.offset[d] + lines.stop[d] - start]
            for k in range(size):
                direction[k] = lines.theta[d, k]
        else:  # A level's scale, with the coefficients in proportion.
            for k in range(1, size):
                if density.levels[k - 1] == level:
                    direction[k] = theta[k] / shares[level]
        if not 0 <= d < local:
            path.fill(0.0)
            combine(direction, density.design, 0, path)
        curvature = pull = 0.0
        for k in range(size):
            curvature += precision[k] * direction[k] ** 2
            pull += precision[k] * direction[k] * (theta[k] - (k == 0) * density.level_mean)
        if curvature == 0.0:
            continue
        # The lattice spans from a few rows up to the prior's range, more often the latter.
        widest, narrowest = 8.0 / np.sqrt(curvature), 50.0 / (len(slope) * np.sqrt(power))
        if is_learned:
            widest, narrowest = 5.0, 0.3
        elif level >= 0:
            widest, narrowest = 2.0, 0.1
        spacing = widest * min(narrowest / widest, 1.0) ** (rng.random() ** 1.5) / POINTS
        for g in range(POINTS):
            step = (g - here) * spacing
            if level < 0:
                prior[g] = -step * (pull + 0.5 * curvature * step)
            elif LEAST_SHARE < shares[level] + step < 1.0:
                prior[g] = -SPARSITY * level * np.log(shares[level] + step)
            else:
                prior[g] = -np.inf
        pick, second_pick = rng.random(), rng.random()
        step = draw_step(density, rows, slope, start, spacing, here, power, pick, second_pick)
        for k in range(size):
            theta[k] += step * direction[k]
        if level >= 0:
            shares[level] += step


@kernel
def _rows(margin: Array, jitter: Array, entries: int, noise: Array, width: int) -> Rows:
    n, padded = len(margin), -(-entries // LANES) * LANES
    stats = _aligned_zeros(n, padded)
    stats[:, 0].fill(1.0)
    return Rows(
        margin, jitter, stats, np.zeros(entries), np.zeros(entries), noise[:2],
        np.zeros(1), _aligned_zeros(POINTS, padded), np.zeros((3, POINTS)),
        np.empty(n, np.uint8), np.empty(n, np.uint32), np.zeros((width, width)),
    )  # fmt: skip


@kernel
def _aligned_zeros(rows: int, width: int) -> Array:
    """Starting on a cache line, so that no vector instruction spans two."""
    room = np.zeros(rows * width + LANES)
    skip = -np.int64(room.ctypes.data // np.uint64(8)).item() % LANES
    return room[skip : skip + rows * width].reshape(rows, width)


@kernel
def sweep(
    density: Density,
    lines: Directions,
    state: Array,
    rung: Array,
    history: Array,
    rng: np.random.Generator,
) -> float:
    """Update ``state`` under one rung's density, and return its log likelihood."""
    columns, (size, n), width = density.columns, density.design.shape, len(density.columns)
    power, first = rung[0], size + len(density.caps)
    last = first + 2 * (width - 1)
    theta, shares, noise = state[:size], state[size:first], state[last : last + 3]
    phi, jitter = state[first:last].reshape(2, width - 1), state[last + 3 :]
    margin, errors, scratch = np.empty(n), np.empty((2, n)), np.empty(n)
    for t in range(n):
        margin[t] = -density.z[t] - (jitter[t] if len(jitter) else 0.0)
    combine(theta, density.design, 0, margin)
    errors_of(phi, columns, 0, errors)

    # Integrating the coefficients out needs the Student-t weights, which hold a row in its regime
    # when the variances differ, and a prior that is not truncated. Then move without them too.
    student = noise[2] < np.inf
    fixed_pass = density.ergodic or (student and density.regime_variance)
    rows = _rows(margin, jitter, 1 + width * (width + 1) // 2, noise, width)
    if fixed_pass or density.temperature > 0.0:
        gains_of(errors, noise, noise[2], scratch)
    if density.temperature > 0.0:
        stride = 1 if power == 1.0 else 3
        draw_jitter(margin, jitter, scratch, density.temperature, power, stride, rng)
        rows.trim[0] = count_low(margin, jitter)
    if fixed_pass:
        plain = _rows(margin, jitter, len(errors), noise, width)
        plain.trim[0] = rows.trim[0]
        for t in range(n):
            plain.stats[t, 1] = scratch[t]
        _sum_stats(plain)
        _line_moves(density, lines, rung, history, plain, theta, shares, rng)
        rows.trim[0] = plain.trim[0]

    draw_noise(density, scratch, split_squares(errors, margin, scratch), noise, power, rng)
    for t in range(n):
        scratch[t] = power
        if student:  # A tempered Student-t density is still a gamma mixture of normals.
            r = 0 if margin[t] >= 0.0 else 1
            rate = 0.5 * (noise[2] + errors[r, t] ** 2 / noise[r])
            scratch[t] = rng.standard_gamma(0.5 * power * (noise[2] + 1.0)) / rate
    _outer_products(columns, scratch, rows.stats)
    _sum_stats(rows)
    if not density.ergodic:
        _line_moves(density, lines, rung, history, rows, theta, shares, rng)
    draw_coefficients(density, rows, phi, rng)
    if density.shrink:
        draw_shares(density.levels, rung[2:], theta, shares, rng)

    errors_of(phi, columns, 0, errors)
    low_rows = split_squares(errors, margin, scratch)
    fit = log_likelihood(scratch[:low_rows], noise[0], noise[2])
    return fit + log_likelihood(scratch[low_rows:], noise[1], noise[2])


@in_place
def _log_prior(density: Density, rung: Array, state: Array) -> float:
    """The terms of the log prior that differ between rungs, up to a rung's constant."""
    squares = ((state[0] - density.level_mean) / rung[1]) ** 2
    for k in range(len(density.levels)):
        level = density.levels[k]
        squares += (state[k + 1] / (rung[2 + level] * state[len(density.design) + level])) ** 2
    return -0.5 * squares


@kernel
def temper(
    density: Density,
    lines: Directions,
    states: Array,
    rungs: Array,
    histories: Array,
    clock: int,
    thin: int,
    extra: int,
    out: Array,
    rng: np.random.Generator,
) -> Array:
    """Sweep every rung and offer swaps, ``thin`` times for each row of ``out``.

    Even and odd pairs of rungs take turns, which carries states along the ladder much faster than
    random pairs (Syed and others, 2022); ``clock`` counts the turns so far. ``out`` takes the
    parameters of as many rungs as it has room for. Returns each neighbouring pair's mean
    rejection probability. The first rung gets ``extra`` more sweeps in each turn.
    """
    powers = rungs[:, 0]
    fits, rejections = np.empty(len(powers)), np.zeros(len(powers) - 1)
    for turn in range(thin * len(out)):
        for _ in range(extra):
            sweep(density, lines, states[0], rungs[0], histories[0], rng)
        for rung in range(len(powers)):
            fits[rung] = sweep(density, lines, states[rung], rungs[rung], histories[rung], rng)
        for rung in range(len(powers) - 1):
            ratio = (powers[rung] - powers[rung + 1]) * (fits[rung + 1] - fits[rung])
            for own, other in ((rung, rung + 1), (rung + 1, rung)):
                ratio += _log_prior(density, rungs[own], states[other])
                ratio -= _log_prior(density, rungs[own], states[own])
            chance = np.exp(min(ratio, 0.0))
            rejections[rung] += (1.0 - chance) / (thin * len(out))
            if (rung + clock + turn) % 2 == 0 and rng.random() < chance:
                for k in range(states.shape[1]):
                    states[rung, k], states[rung + 1, k] = states[rung + 1, k], states[rung, k]
        for rung in range(out.shape[1]):
            for k in range(out.shape[2]):
                out[turn // thin, rung, k] = states[rung, k]
    return rejections
