"""The navpac demo against its own true orbit."""

import numpy as np
import pytest
from scipy.stats import chi2

import orbitdeck
from formats.celest import propagated
from tests.satrack import files


def test_the_host_orbit_is_recovered_within_its_covariance(navpac, tmp_path):
    ours = orbitdeck.convert(navpac / "ephemeris.tap", tmp_path / "ours.csv", frame="earth-fixed")
    true = orbitdeck.convert(f"{navpac}/truth.tap#1", tmp_path / "true.csv", frame="earth-fixed")
    (tape,) = files(navpac / "ephemeris.tap", "PROPAGATED", propagated.read)
    misses = (ours.states - true.states[np.isin(true.time, ours.time)])[:, :3]
    squares = np.einsum("ni,nij,nj->n", misses, np.linalg.inv(tape.covariance[:, :3, :3]), misses)
    print(f"RMS {1e3 * np.sqrt(np.mean(misses**2) * 3):.2f} m, chi-square {squares.mean():.1f} to {squares.max():.1f}")
    assert len((tmp_path / "ours.csv").read_text().splitlines()) == 290
    assert chi2.ppf(0.01, 3) < squares.mean() < chi2.ppf(0.99, 3)
    assert squares.max() < chi2.ppf(0.999, 8)


def test_qsolve_finds_the_receivers_noise(navpac):
    """NAVSIM puts 4 cm at each end of a count. A refraction cycle is 8 cm, and a tick 3 cm at 32 kHz."""
    mounts = {"sst": navpac / "sst.tap", "trajectories": navpac / "hybrid.tap"}
    found = orbitdeck.run(navpac / "qsolve.deck", mounts=mounts, report=False).solution["median_noise"]["value"]
    assert found * 1e5 == pytest.approx(np.sqrt(2 * 4**2 + 8**2 / 6 + 3**2 / 6), rel=0.15)
