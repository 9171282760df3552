import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regiomet_kernels.kriging import inverse_distance_weights, kriging_weights, variogram
from regiomet_kernels.linear import LANES, dense, weighted_sums
from regiomet_kernels.neighbours import borrow, nearby_order, nearest
from regiomet_kernels.sectors import upwind_value

SHAPE = np.float32([15, 0.4, 5, 3])


def distances(points, stations):
    return np.linalg.norm(points[:, None, :3] - stations[None, :, :3], axis=2)


@settings(max_examples=40)
@given(st.integers(0, 1000), st.integers(1, 150), st.integers(1, 20))
def test_the_search_finds_what_a_full_sort_finds(seed, stations, count):
    random = np.random.default_rng(seed)
    points, positions = (
        random.integers(0, 12, (n, 3)).astype(float) for n in (100, stations)
    )  # with many ties
    points = points[nearby_order(points)]
    available = np.flatnonzero(random.random(stations) < 0.8)
    neighbours, km = nearest(points, positions, available, count)
    expected = available[
        np.argsort(distances(points, positions[available]), axis=1, kind="stable")[:, :count]
    ]
    assert (neighbours[:, : expected.shape[1]] == expected).all()
    assert np.isinf(km[:, expected.shape[1] :]).all()


def test_kriging_solves_its_equations_and_beats_inverse_distance():
    random = np.random.default_rng(1)
    scale = [200, 200, 0, 1, 0.5, 0.5, 0.2, 0.1]
    targets, stations = (random.random((n, 8)) * scale for n in (60, 30))
    neighbours, km = nearest(targets, stations, np.arange(30), 10)
    usable, plain = np.full(60, 10, np.int32), inverse_distance_weights(km, 1e4)
    best = plain.copy()
    least = kriging_weights(targets, stations, neighbours, usable, SHAPE, best, True)
    judged = kriging_weights(targets, stations, neighbours, usable, SHAPE, plain, False)
    for row in range(60):
        sites = np.vstack([stations[neighbours[row]], targets[row]])
        gamma = variogram(*np.moveaxis(sites[:, None] - sites, 2, 0), *SHAPE).astype(float)
        system = np.block([[gamma[:-1, :-1], np.ones((10, 1))], [np.ones(10), 0]])  # ordinary kriging
        np.testing.assert_allclose(
            best[row], np.linalg.solve(system, np.append(gamma[-1, :-1], 1))[:-1], atol=1e-3
        )
        for weights, variance in ((best, least), (plain, judged)):
            error = np.append(weights[row], -1)
            assert variance[row] == pytest.approx(-error @ gamma @ error, rel=1e-3)
    assert (least < judged).all()


def test_two_stations_at_one_spot_share_their_weight():
    stations, weights = np.outer([0, 0, 50], np.eye(8)[0]), np.zeros((1, 3), np.float32)
    kriging_weights(stations[:1], stations, np.int32([[0, 1, 2]]), np.int32([3]), SHAPE, weights, True)
    np.testing.assert_allclose(weights, [[0.5, 0.5, 0]], atol=1e-3)


@pytest.mark.parametrize("listed", [3, 48])
def test_borrowing_does_not_depend_on_how_many_neighbours_are_listed(listed):
    random = np.random.default_rng(2)
    stations = random.random((40, 3)) * 300
    values = np.where(random.random((5, 40)) < 0.3, random.random((5, 40)), np.nan).astype(np.float32)
    filled = borrow(values, stations, *nearest(stations, stations, np.arange(40), listed), 120.0)
    for hour, station in zip(*np.nonzero(np.isnan(values)), strict=True):
        km = np.where(np.isnan(values[hour]), np.inf, distances(stations, stations)[station])
        lenders = [lender for lender in np.argsort(km)[:4] if km[lender] <= 120]
        expected = np.average(values[hour, lenders], weights=km[lenders] ** -2) if lenders else np.nan
        assert filled[hour, station] == pytest.approx(expected, rel=1e-5, nan_ok=True)


def test_weighted_sums_and_dense_layers_are_matrix_products():
    random = np.random.default_rng(3)
    table, weights = random.random((9, LANES), np.float32), random.random((700, 5), np.float32)
    neighbours = random.integers(9, size=(700, 5), dtype=np.int32)
    expected = np.einsum("pk,pkl->lp", weights, table[neighbours])
    np.testing.assert_allclose(weighted_sums(table, 11, neighbours, weights), expected[:11], rtol=1e-5)
    matrix, inputs = random.standard_normal((3, 8), np.float32), random.standard_normal((7, 700), np.float32)
    np.testing.assert_allclose(
        dense(matrix, inputs, 0.0), np.maximum(matrix[:, :1] + matrix[:, 1:] @ inputs, 0), atol=1e-5
    )


def test_sector_values_by_direction_and_season():
    table = np.arange(36, dtype=np.float32)[None]
    direction = np.float32([[10], [20], [350], [0], [360], [np.nan], [10]])
    winter = np.array([[False]] * 6 + [[True]])
    assert upwind_value(table, direction, winter).ravel().tolist() == [0, 0.5, 17, 8.5, 8.5, 8.5, 18]
