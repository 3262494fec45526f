"""PREFER against a known truth."""

import numpy as np
import pytest

from tests.support import cards

SHORT = {"stop_s": 23000, "span_s": 23000}


def rms(errors):
    return np.sqrt(np.mean(np.sum(errors[..., :3] ** 2, axis=-1)))


def errors(bench, run):
    return run.smoothed_states - bench.true_states(run.times)


def test_twenty_seeds_give_errors_of_the_size_in_table_5_2(bench):
    sigmas, smoothed, nominal = [], [], []
    for seed in range(1, 21):
        bench.simulate(seed=seed, span_s=43200)
        run = bench.estimate(as_original=True)
        sigmas.append(run.filtered.likelihood.weighted_sigma)
        smoothed.append(errors(bench, run))
        nominal.append(smoothed[-1] - run.smoother_corrections.values)
    print(f"weighted sigma {np.mean(sigmas):.3f} ({min(sigmas):.3f} to {max(sigmas):.3f})")
    print(f"smoothed {rms(np.array(smoothed)) * 1e3:.1f} m, nominal {rms(np.array(nominal)) * 1e3:.1f} m")
    assert np.abs(np.array(sigmas) - 1).max() < 0.1
    assert 0.0139 / 2 < rms(np.array(smoothed)) < 0.0139 * 1.5
    assert rms(np.array(smoothed)) < 0.7 * rms(np.array(nominal))


def test_errors_agree_with_the_covariance_when_the_models_are_right(bench):
    """The truth differs from the nominal orbit only by its state; the errors of each pass are drawn apart."""
    squares = []
    for seed in range(12):
        bench.simulate(
            seed=seed,
            degree=4,
            reflectivity=0,
            drag_coefficient=0,
            polar_motion="true",
            position_error_km=0,
            range_bias_km=0,
            rate_bias_km_s=0,
            **SHORT,
        )
        run = bench.estimate(cards(without=["EARTH", "GRAV", "GRAVQ", "GRAVT", "MBIAS", "CSTA", "REFRAC"]))
        squares.append(np.sum(np.linalg.solve(run.smoother_corrections.roots[90], errors(bench, run)[90]) ** 2))
    assert np.sum(squares) == pytest.approx(72, abs=3 * 12)  # chi-square with 72 degrees of freedom


@pytest.mark.parametrize(
    ("kind", "first", "second"),
    [("keplerian", "2 0 1 1D-4 1D-4", "0 0 1D-4 1 1"), ("spherical", "3 0 1D-4 1D-4 1D-4", "0 0 1D-4 1 1D-3")],
)
def test_the_kind_of_elements_does_not_change_the_orbit(bench, kind, first, second):
    bench.simulate(**SHORT)
    cartesian = bench.estimate(cards("STATE1 1 0 1 1 1", "STATE2 0 0 1D-3 1D-3 1D-3"))
    bench.simulate(elements=f'"{kind}"', **SHORT)
    other = bench.estimate(cards(f"STATE1 {first}", f"STATE2 {second}"))
    assert rms(other.smoothed_states - cartesian.smoothed_states) < 2e-5
    assert other.smoother_corrections.sigmas == pytest.approx(cartesian.smoother_corrections.sigmas, rel=2e-3, abs=0)


def test_a_true_of_date_orbit_file(bench):
    bench.simulate(frame='"true-of-date"', **SHORT)
    run = bench.estimate()
    assert run.filtered.likelihood.weighted_sigma == pytest.approx(1, abs=0.1)
    assert rms(errors(bench, run)) < 0.02


def test_two_burns_are_recovered(bench):
    burns = {1: (9400, 9700, [9e-8, -2e-7, 2e-8]), 2: (12300, 12500, [-2e-7, 3e-7, -3e-8])}
    tables = "".join(f"[[truth.thrust]]\nstart_s={a}\nstop_s={b}\nhcl_km_s2={hcl}\n" for a, b, hcl in burns.values())
    bench.simulate(tables, degree=4, **SHORT)
    changes = ["THRTIM 0 0 9400 9700 12300 12500", "THRUST1 0 0 3*1D-6", "THRUST2 0 0 3*1D-6", "STEP 0 0 120 0 10"]
    wide = ["STATE1 0 0 1 1 1", "STATE2 0 0 3*1D-3", "STATE2Q 0 0 3*1D-8"]
    history = bench.run(cards(*changes, *wide, without=["GRAV", "GRAVQ", "GRAVT"])).solution["history"]
    for number, (_, _, hcl) in burns.items():
        for axis, planted in zip("hcl", hcl, strict=True):
            found = history[f"thrust_{number}_{axis}"]
            assert abs(found["value"][0] - planted) < 3 * found["sigma"][0] < abs(planted)


def test_a_drag_error_is_recovered(bench):
    """Table 5.1's truth has 0.5 more than the nominal coefficient."""
    bench.simulate(degree=4, reflectivity=0, density_scale=20, span_s=43200)
    history = bench.run(
        cards(
            "DRAG 0 0 1",
            "DRAGT 0 0 1D9",
            f"SMR 0 0 {20 * 20e-6 / 1700}",
            "STATE1 0 0 3*1",
            "STATE2 0 0 3*1D-3",
            without=["GRAV", "GRAVQ", "GRAVT"],
        )
    ).solution["history"]
    assert abs(history["drag"]["value"][0] - 0.5) < 3 * history["drag"]["sigma"][0] < 0.1


@pytest.mark.parametrize(("card", "planted"), [("REFRAC 0 0 .005", 0.0006), ("REFRAC 0 1 1", 0.25)])
def test_each_refraction_model_finds_the_planted_error(bench, card, planted):
    scenario = bench.scenario(**SHORT)
    scenario.write_text(scenario.read_text().replace("[tracking]", "[tracking]\nzenith_error_km = 0.0006"))
    bench.make_tapes(scenario)
    for found in bench.run(cards(card)).solution["passes"]:
        assert abs(abs(found["refraction"]["value"]) - planted) < 4 * found["refraction"]["sigma"]
        assert abs(abs(found["range_bias"]["value"]) - 0.005) < 4 * found["range_bias"]["sigma"]


def test_a_wild_measurement_is_edited_and_does_no_harm(bench):
    clean = bench.run()
    bench.change_observations(lambda fields: np.add.at(fields["OM1A"], [40, 60], [0.5, 0.006]))
    spoilt = bench.run(cards("MEDIT 0 0 50 10"))
    assert np.flatnonzero(spoilt.residuals.flag != "").tolist() == [40]
    lines = [line for line in spoilt.listing.splitlines() if line.startswith("MEASUREMENT AT TIME   3")]
    assert [(line.split()[3], line.endswith("EDITED")) for line in lines] == [("3620.00,", True), ("3720.00,", False)]
    assert rms(spoilt.ephemeris.states - clean.ephemeris.states) < 3e-4
