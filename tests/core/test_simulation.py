import numpy as np
import pytest

import bayes_wtar as wt


def test_every_option_enters_the_recursion(rich_design):
    y = wt.simulate(rich_design, sigma2=1e-20, seed=0).to_numpy()
    x, z, t = rich_design.exog["rate"].to_numpy(), rich_design.threshold_variable, np.arange(2, 600)
    low, high = 1 + 0.5 * y[t - 1] + 0.8 * x[t], -1 + 0.2 * y[t - 1] - 0.3 * y[t - 2] - 0.5 * x[t]
    expected = np.where(z[t - 2] <= 0.5 * np.sin(2 * np.pi * t / 600), low, high)
    np.testing.assert_allclose(y[t], expected, atol=1e-8)


def test_a_threshold_function_may_take_one_number_at_a_time():
    design = wt.Design(low=[0], high=[0], length=4, threshold=lambda u: 1 if u < 0.5 else 2)
    assert design.path().tolist() == [1, 1, 2, 2]


@pytest.mark.parametrize("noise", ["normal", "student", "garch"])
def test_noise_has_the_stated_variance(noise):
    y = wt.simulate(low=[0], high=[0], length=200_000, sigma2=4.0, noise=noise, seed=0)
    assert y.var() == pytest.approx(4, rel=0.1)


def test_an_explosive_design_is_refused():
    with pytest.raises(wt.InputError, match="explodes"):
        wt.simulate(low=[0, 2], high=[0, 2], seed=0)
