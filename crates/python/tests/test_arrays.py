import meanpath
import numpy as np
import pytest


def test_paths_have_the_forward_and_the_variance(standard):
    prices = meanpath.paths(standard["market"], [0, 0.5, 1], 200_000)
    assert prices.shape == (200_000, 3)
    assert (prices[:, 0] == 100).all()
    assert prices[:, 2].mean() == pytest.approx(100 * np.exp(0.05), abs=4 * 21.3 / 200_000**0.5)
    assert np.log(prices[:, 1]).var() == pytest.approx(0.02, rel=4 * (2 / 200_000) ** 0.5)


def test_several_assets_get_an_axis_and_their_correlation(standard):
    market = standard["market"] | {"spot": [100, 50], "correlation": -0.6}
    prices = meanpath.paths(market, [1], 100_000, seed=0)
    assert prices.shape == (100_000, 1, 2)
    correlation = np.corrcoef(np.log(prices[:, 0]).T)[0, 1]
    assert correlation == pytest.approx(-0.6, abs=4 * 0.64 / 100_000**0.5)


def test_plain_sobol_points_are_the_known_ones():
    points = meanpath.points("sobol", 2, 4, randomize="none")
    assert points.tolist() == [[0, 0], [0.5, 0.5], [0.75, 0.25], [0.25, 0.75]]


def test_any_range_of_points_is_a_slice_of_the_whole():
    whole = meanpath.points("halton", 5, 100)
    assert (meanpath.points("halton", 5, 63, start=37) == whole[37:]).all()


def test_limits_are_stated():
    with pytest.raises(ValueError, match="21201"):
        meanpath.points("sobol", 21_202, 1)
    with pytest.raises(ValueError, match="limit"):
        meanpath.points("sobol", 1000, 10**9)
