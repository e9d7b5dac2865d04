import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simsel.stats.moments import Moments, accumulate
from simsel.stats.regression import fit_moments, regress, stacked


@given(seed=st.integers(0, 999), q=st.integers(0, 4), shift=st.sampled_from([0, 1e9]), cut=st.integers(1, 14))
def test_agrees_with_least_squares_whole_or_in_pieces(seed, q, shift, cut):
    rng = np.random.default_rng(seed)
    c = rng.normal(size=(1, 15, q)) * 10.0 ** rng.integers(-6, 6, q)
    y = rng.normal(size=(1, 15))
    design = np.column_stack([np.ones(15), c[0] / c[0].std(axis=0)])
    coefficients, squares = np.linalg.lstsq(design, y[0], rcond=None)[:2]
    moments = Moments(1, q + 1)
    for piece in np.split(stacked(y + shift, c), [cut], axis=1):
        moments.add(piece)
    for fit in regress(y + shift, c), fit_moments(moments):
        assert fit.mean[0] - shift == pytest.approx(coefficients[0], abs=1e-5)
        assert fit.residual_variance[0] == pytest.approx(squares[0] / (14 - q), rel=1e-5)
        assert fit.leverage[0] == pytest.approx(np.linalg.inv(design.T @ design)[0, 0])


def test_constant_and_collinear_controls_cost_no_degrees_of_freedom():
    rng = np.random.default_rng(0)
    y, c = rng.normal(size=(1, 12)), rng.normal(size=(1, 12, 1))
    padded, plain = regress(y, np.concatenate([c * 0 + 0.1, c, c / 3], axis=2)), regress(y, c)
    assert (padded.dof[0], padded.rank[0]) == (10, 1)
    assert (padded.mean, padded.variance) == (pytest.approx(plain.mean), pytest.approx(plain.variance))


def test_missing_replications_are_left_out():
    rng = np.random.default_rng(0)
    y, c = rng.normal(size=(1, 12)), rng.normal(size=(1, 12, 1))
    gaps = y.copy()
    gaps[0, :2] = np.nan
    assert regress(gaps, c).variance == pytest.approx(regress(y[:, 2:], c[:, 2:]).variance)


@given(st.lists(st.floats(-1e3, 1e3), min_size=2, max_size=30), st.integers(1, 29))
def test_accumulate_gives_every_running_total_and_scatter(values, cut):
    x, cut = np.array([values]), min(cut, len(values) - 1)
    totals, scatters = accumulate(cut, x[:, :cut].sum(axis=1), cut * x[:, :cut].var(axis=1), x[:, cut:])
    assert totals[0] == pytest.approx(x.cumsum()[cut:], abs=1e-6)
    assert scatters[0] == pytest.approx([n * x[0, :n].var() for n in range(cut + 1, len(values) + 1)], abs=1e-5)
