import numpy as np
import pytest
import pywt

import bayes_wtar as wt
from bayes_wtar.thresholds.basis.daubechies import father_values, low_pass
from bayes_wtar.thresholds.basis.expansion import expand

NAMES = [f"D{n}" for n in range(1, 11)] + [f"LA{n}" for n in range(4, 11)] + ["coif2", "sym5"]


def worst_error(basis, function, length=1000):
    design, target = basis.design(length), function(np.arange(length) / length)
    return np.abs(design @ np.linalg.lstsq(design, target)[0] - target).max()


@pytest.mark.parametrize("boundary", ["reflect", "extend", "periodic", "none"])
def test_haar_is_the_papers_basis(boundary):
    root = np.sqrt(2)
    cells = np.array([[1, 1, root, 0], [1, 1, -root, 0], [1, -1, 0, root], [1, -1, 0, -root]])
    expected = cells[np.arange(10) * 4 // 10]
    np.testing.assert_allclose(wt.Wavelet("haar", 2, boundary).design(10), expected, atol=1e-12)


def test_fourier_columns():
    expected = [[1, 0, 1], [1, 1, 0], [1, 0, -1], [1, -1, 0]] * 2
    np.testing.assert_allclose(wt.Fourier(2).design(8), expected, atol=1e-12)


def test_father_wavelet_has_its_closed_form_values():
    root = np.sqrt(3)
    translates, values = father_values(low_pass("D2"), np.array([0.0, 0.5]))
    assert translates.tolist() == [[0, -1, -2]] * 2
    expected = [[0, (1 + root) / 2, (1 - root) / 2], [(2 + root) / 4, 0, (2 - root) / 4]]
    np.testing.assert_allclose(values, expected, atol=1e-13)


def test_printed_equation_agrees_with_the_cascade_algorithm():
    phi, psi, x = pywt.Wavelet("db4").wavefun(14)
    design, u = wt.Wavelet("D4", 2, "none").design(100), np.arange(100) / 100
    np.testing.assert_allclose(design[:, 0], np.interp(u, x, phi), atol=2e-3)
    np.testing.assert_allclose(design[:, 1], np.interp(u + 3, x, psi), atol=2e-3)
    np.testing.assert_allclose(design[:, 3], 2**0.5 * np.interp(2 * u + 2, x, psi), atol=2e-3)


def test_least_asymmetric_filters_are_oriented_as_in_wavethresh():
    assert low_pass("LA4")[0] == pytest.approx(-0.0757657, abs=1e-7)
    assert low_pass("LA8")[0] == pytest.approx(0.0018900, abs=1e-7)


@pytest.mark.parametrize("name", NAMES)
def test_mirrored_basis_is_well_conditioned_and_its_transform_orthogonal(name):
    basis = wt.Wavelet(name, 3)
    assert np.linalg.cond(basis.design(1000)) < 2
    assert worst_error(basis, lambda u: u) < 0.07
    synthesis = expand(wt.Wavelet(name, 6), 64).syntheses()[-1]
    np.testing.assert_allclose(synthesis.T @ synthesis, np.eye(64), atol=1e-9)
    np.testing.assert_allclose(synthesis[:, 0], 1 / 8, atol=1e-9)


def test_the_longest_filters_have_an_orthogonal_transform_too():
    for name in ("db14", "db38", "sym20", "coif17"):
        synthesis = expand(wt.Wavelet(name, 6), 64).syntheses()[-1]
        np.testing.assert_allclose(synthesis.T @ synthesis, np.eye(64), atol=1e-9)


def test_periodic_basis_is_orthonormal():
    design = wt.Wavelet("LA6", 3, "periodic").design(4096)
    np.testing.assert_allclose(design.T @ design / 4096, np.eye(8), atol=1e-5)


def test_extended_basis_holds_straight_lines_and_the_printed_one_no_constant():
    assert worst_error(wt.Wavelet("LA4", 3, "extend"), lambda u: 3 * u - 1) < 1e-8
    assert worst_error(wt.Wavelet("LA4", 3, "none"), np.ones_like) > 0.5


@pytest.mark.parametrize("name", ["bior2.2", "rbio1.1", "dmey", "morl", "D11", "LA3", "nope"])
def test_other_wavelets_are_refused_by_name(name):
    with pytest.raises(wt.InputError, match=name):
        wt.Wavelet(name)


def test_a_design_can_be_changed_without_harming_the_next():
    wt.Wavelet().design(16)[:] = 0
    assert wt.Wavelet().design(16)[0, 0] == 1
