"""ESPOD against a known truth, with noise."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import orbitdeck
from espod.epoch import Epoch
from tests.espod_world import CAMERA, STATIONS, World, card, estimates, item, listed

OFF = [0.01, -0.01, 0.002, 0.005, 0.3, -0.0002]
NO_K_TEST = item(452, 100)


def test_the_errors_agree_with_the_covariance_over_many_seeds(desk):
    world, squares = World(), []
    for seed in range(20):
        observed = world.observations(hours=(-4, 4), noise=np.random.default_rng(seed))
        case = desk.case(world.fit(NO_K_TEST, observations=observed, offset=OFF))
        error = estimates(case)[0] - world.polar
        squares.append(error @ np.linalg.solve(case["correction"]["covariance"], error))
        assert case["status"] == "done"
    assert 0.005 < stats.chi2(120).cdf(sum(squares)) < 0.995


def test_all_ten_kinds_of_bias_are_recovered(desk):
    radar = {"range": 0.8, "azimuth": -0.1, "elevation": 0.15, "rate": 0.006, "t": 0.3}
    camera, place = {"ra": 0.02, "dec": -0.01}, {"lat": 0.004, "lon": -0.006, "h": 0.09}
    stations = (
        replace(STATIONS[0], biases=radar),
        replace(STATIONS[1], biases=place),
        *STATIONS[2:],
        replace(CAMERA, biases=camera),
    )
    unknowns = card(
        "CAT2", sensor1=344, flags1="1111001", sensor2=345, flags2="0000000111", sensor3=9001, flags3="000011"
    )
    observed = World().observations(stations, hours=(-24, 24), noise=np.random.default_rng(3))
    case = desk.case(
        World().fit(
            unknowns, NO_K_TEST, card("NITER", iterations=9), stations=stations, observations=observed, offset=OFF
        )
    )
    values, sigmas = estimates(case)[:, 6:]
    truth = np.array([*radar.values(), *place.values(), *camera.values()])
    assert len({one["name"] for one in case["correction"]["unknowns"][6:]}) == 10
    assert np.all(np.abs(values - truth) < 3 * sigmas)
    assert np.all(np.abs(truth) > 5 * sigmas)


@pytest.mark.parametrize(("kind", "atmosphere"), [(1, 1), (2, 2), (1, 3), (2, 4)])
def test_drag_and_its_variation_are_recovered(desk, kind, atmosphere):
    world = World(polar=(40.0, 20.0, 89.0, 35.0, 6760.0, 7.72))
    world = world.changed(drag=0.02, variation=0.008, variation_kind=kind, atmosphere=atmosphere)
    cards = [
        card("DRAG", drag=0.018, variation=0.007, variation_kind=kind, atmosphere=atmosphere),
        card("CAT1", flags="1" * 8),
    ]
    observed = world.observations(hours=(-24, 24), every=30, noise=np.random.default_rng(4))
    values, sigmas = estimates(
        desk.case(world.fit(*cards, NO_K_TEST, card("NITER", iterations=9), observations=observed))
    )[:, 6:]
    assert np.all(np.abs(values - [0.02, 0.008]) < 3 * sigmas)
    assert np.all(sigmas < [0.002, 0.002])


def test_two_batches_and_a_punched_s_matrix_give_what_one_batch_does(desk):
    world = World()
    observed = world.observations(noise=np.random.default_rng(5))
    whole = desk.case(world.fit(NO_K_TEST, item(454, 1e-8), observations=observed, offset=OFF))
    first = desk.run(world.fit(NO_K_TEST, item(454, 1e-8), observations=observed[::2], offset=OFF, punch_normal=1))
    punched = first.files["punch.deck"].decode().splitlines()
    second = desk.case(
        world.fit(*punched, card("NITER", iterations=1), observations=observed[1::2], has_prior=1, keeps_new=1)
    )
    (values, sigmas), (joined, joined_sigmas) = estimates(whole), estimates(second)
    assert np.all(np.abs(joined - values) < 0.02 * sigmas)
    assert joined_sigmas == pytest.approx(sigmas, rel=1e-3)


def test_the_punched_inverse_is_the_s_matrix_of_a_fit_at_the_later_epoch(desk):
    world = World().changed(zonal_flags=[1] + [0] * 10)
    observed, j2 = world.observations(), card("ZONAL", flags="1")
    result = desk.run(
        world.fit(
            j2, NO_K_TEST, *listed("PRDCT", 176.75), observations=observed, predicts=1, updates=1, punch_inverse=1
        )
    )
    state = result.ephemeris.states[0]
    moved = [card("ICTYP", type=3), *listed("ITIME", 64, 6, 24, 18, 0, 0), *listed("ICOND", *state)]
    later = desk.run(world.fit(j2, NO_K_TEST, *moved, observations=observed, punch_normal=1))
    ours, direct = (
        np.array(" ".join(line[9:] for line in one.files["punch.deck"].decode().splitlines()[-6:]).split(), float)
        for one in (result, later)
    )
    assert ours == pytest.approx(direct, rel=2e-3)


def test_prepare_finds_a_low_orbit_and_its_drag_from_a_csv_of_angles(desk):
    world = World(Epoch(59580, 43200.0), (40.0, 20.0, 89.8, 35.0, 6700.0, 7.73)).changed(drag=0.02)
    codes = [10 * n + m for n in range(3, 7) for m in range(1, n)]
    world = world.changed(zonal_flags=[1] * 11, sectorial_flags=[1] * 5, tesseral_codes=codes)
    rows, sites = ["time,station,az,el"], ["name,latitude_deg,longitude_deg,height_m"]
    for one in STATIONS:
        times, seen = world.sightings(one, (-12, 12), 20, np.random.default_rng(6))
        rows += [
            f"{time},{one.title},{row[1]},{row[2]}" for time, row in zip(world.epoch.iso(times), seen, strict=True)
        ]
        sites.append(f"{one.title},{one.latitude},{one.longitude},{one.height + 28}")
    prepared = orbitdeck.prepare("espod", desk.write(rows, "a.csv"), desk.write(sites, "b.csv"), out=desk.folder)
    result = orbitdeck.run(prepared.job, report=False)
    values, sigmas = estimates(result.solution["cases"][0])
    times = (result.ephemeris.time.astype("M8[s]") - np.datetime64("2022-01-01")).astype(float)
    assert np.linalg.norm(result.ephemeris.states - world.states(times), axis=1).max() < 0.3
    assert abs(values[6] - 0.02) < 3 * sigmas[6] < 0.001
    assert "Station TRINIDAD is sensor 9004." in prepared.notes
