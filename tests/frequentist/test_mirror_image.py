"""A threshold that moves the wrong way, with the regimes swapped, is a wide local minimum."""

import numpy as np
import pytest

import bayes_wtar as wt

pytestmark = pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")


@pytest.mark.parametrize("basis", [wt.Wavelet("haar", 1), wt.Wavelet("haar", 2)])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_fit_is_no_worse_than_the_true_threshold(basis, sign):
    path = sign * np.where(np.arange(256) < 128, -0.5, 0.7)
    for seed in range(15):
        y = wt.simulate(
            low=(1, 0.4), high=(-1, 0.3), threshold=path, length=256, sigma2=0.36, seed=seed
        )
        at_truth = wt.fit_cls(wt.TAR(y, wt.Fixed(path))).ssr
        assert wt.fit_cls(wt.TAR(y, basis)).ssr <= at_truth + 1e-9
