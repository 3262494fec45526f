"""`prepare prefer` and `run` on real radar data."""

import numpy as np
import pytest

import orbitdeck
from formats.errors import InputError
from tests.independent.test_espod_real_data import AT_NOON, trimmed_rms
from tests.support import shared


def refined(folder, *files, **options):
    return orbitdeck.run(orbitdeck.prepare("prefer", *files, out=folder, **options).job, out=folder, report=False)


@pytest.mark.parametrize("day", [1, 2, 3])
def test_each_day_of_radar_is_filtered(tmp_path, day):
    files = shared("radar-2022/observations.b3"), shared("radar-2022/sensors.dat")
    result = refined(tmp_path, *files, start=f"2022-01-0{day}", stop=f"2022-01-0{day + 1}")
    assert result.status == "done"
    assert trimmed_rms(result.residuals, "range") <= 0.030
    assert np.mean(result.residuals.flag != "") < 0.02
    if day == 1:
        fixed = orbitdeck.convert(tmp_path / "orb1.tap", tmp_path / "fixed.csv", frame="earth-fixed")
        noon = list(fixed.time).index("2022-01-01T12:00:00.000000")
        assert np.linalg.norm(fixed.states[noon, :3] - AT_NOON) < 0.1
        assert np.count_nonzero(result.residuals.type == "range") == 575


def test_mispunched_cards_are_marked_as_edited(tmp_path):
    residuals = refined(tmp_path, shared("radar-1995/7734.OBS"), shared("radar-1995/stations.csv")).residuals
    assert np.count_nonzero(residuals.flag == "edited-by-gtds") == 28
    # The first residual of a pass holds a day of prediction, so it is judged by its own sigma.
    used = residuals.flag == ""
    assert used.sum() > 0.95 * (370 - 28)
    assert np.sqrt(np.mean((residuals.residual / residuals.sigma)[used] ** 2)) < 1.5
    assert np.median(np.abs(residuals.residual[used])) < 0.02


def test_two_cards_give_no_orbit(tmp_path):
    (tmp_path / "few.b3").write_text("\n".join(shared("radar-1995/7734.OBS").read_text().splitlines()[:2]))
    with pytest.raises(InputError, match="no orbit was found from 2 observations"):
        refined(tmp_path, tmp_path / "few.b3", shared("radar-1995/stations.csv"))


def test_angles_alone_are_refused(tmp_path):
    with pytest.raises(InputError, match="no observation has a range"):
        refined(tmp_path, shared("optical-2021/ctrl_211108_qzs4_cleaned.csv"), shared("radar-1995/stations.csv"))
