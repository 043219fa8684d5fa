"""Series whose noise variance differs between the regimes, which a Design cannot describe."""

import numpy as np

import bayes_wtar as wt

BURN_IN = 200


def simulate(design: wt.Design, sd_ratio: float, rng: np.random.Generator) -> np.ndarray:
    """A series of order 1 whose high regime has ``sd_ratio`` times the design's noise."""
    if sd_ratio == 1:
        return wt.simulate(design, seed=rng).to_numpy()
    path = design.path()
    path = np.append(np.full(BURN_IN, path[0]), path)
    noise = design.replace(low=[0], high=[0], threshold=0, length=len(path))
    series = [0.0]
    for threshold, shock in zip(path, wt.simulate(noise, seed=rng), strict=True):
        is_low = series[-1] <= threshold
        const, slope = design.low if is_low else design.high
        series.append(const + slope * series[-1] + shock * (1 if is_low else sd_ratio))
    return np.array(series[-design.length :])
