import numpy as np
import pytest

from bayes_wtar.kernels.common.gram import gram_of, ssr_of_regime
from bayes_wtar.model.terms import Terms


@pytest.mark.parametrize("lags", [(), (1,), (2, 9, 17), tuple(range(1, 9)), tuple(range(1, 19))])
def test_a_regimes_ssr_is_that_of_least_squares_despite_collinear_columns(lags):
    terms = Terms((lags, tuple(range(1, 19))), ("absent", "always"), ())
    data = np.random.default_rng(0).standard_normal((200, 22))
    data[:, 0] = 1.0
    data[60:, 1:3] = 0.0, 1.0
    own = data[60:, np.flatnonzero(terms.places[0] >= 0)]
    resid = data[60:, -1] - own @ np.linalg.lstsq(own, data[60:, -1])[0]
    total, before = gram_of(data), gram_of(data[:60])
    ssr = ssr_of_regime(terms.layout, 0, total, before, total, np.empty_like(total))
    assert ssr == pytest.approx(resid @ resid, rel=1e-10)
