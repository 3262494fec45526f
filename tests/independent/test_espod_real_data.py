"""`prepare espod` and `run` on real radar and camera data."""

import gzip
import re

import erfa
import numpy as np
import pytest
from scipy.interpolate import BarycentricInterpolator
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

import orbitdeck
from astrodyn import elements
from astrodyn.frames import turned_states
from tests.espod_world import card, item, state_of
from tests.support import shared

AT_NOON = [-6042.047, -4592.952, -276.359]


def fit(folder, *files, **options):
    return orbitdeck.run(orbitdeck.prepare("espod", *files, out=folder, **options).job, out=folder, report=False)


def radar_day(folder, day, *others):
    files = shared("radar-2022/sensors.dat"), shared("radar-2022/observations.b3")
    return fit(folder, *files, *others, start=f"2022-01-0{day}", stop=f"2022-01-0{day + 1}")


def earth_fixed(folder):
    return orbitdeck.convert(folder / "ephemeris.tap", folder / "fixed.csv", frame="earth-fixed")


def trimmed_rms(residuals, kind):
    sizes = np.sort(np.abs(residuals.residual[residuals.type == kind]))
    return np.sqrt(np.mean(sizes[: int(0.97 * len(sizes))] ** 2))


@pytest.mark.parametrize("day", [1, 2, 3])
def test_each_day_of_radar_converges(tmp_path, day):
    result = radar_day(tmp_path, day)
    assert result.status == "done"
    assert trimmed_rms(result.residuals, "range") <= 0.030
    assert np.mean(result.residuals.flag != "") < 0.01
    assert list(result.ephemeris.elapsed) == list(range(0, 86401, 60))


def test_the_position_at_noon_from_cards_tapes_and_a_conditioned_start(tmp_path):
    taped = radar_day(tmp_path, 1)
    fixed = earth_fixed(tmp_path)
    assert fixed.time[720] == "2022-01-01T12:00:00.000000"
    assert np.linalg.norm(fixed.states[720, :3] - AT_NOON) < 0.1
    assert np.count_nonzero(taped.residuals.type == "range") == 575

    carded = orbitdeck.run(tmp_path / "cards.deck", report=False)
    (tmp_path / "again.deck").write_text(card("JDC", vehicle=1328, start=1, corrects=1))
    again = orbitdeck.run(tmp_path / "again.deck", mounts={"7": tmp_path / "tape7.tap"}, report=False)
    assert carded.files["ephemeris.tap"] == taped.files["ephemeris.tap"]
    assert carded.files["residuals.csv"] == taped.files["residuals.csv"] == again.files["residuals.csv"]

    strict = (tmp_path / "espod.deck").read_text().replace("    ENDPR", f"{item(153, 0)}\n{item(154, 0)}\n    ENDPR")
    (tmp_path / "strict.deck").write_text(strict)
    mounts = {name: tmp_path / f"{name}.tap" for name in ("sradu", "seai")}
    coarse = orbitdeck.run(tmp_path / "strict.deck", mounts=mounts, strict=True, report=False)
    assert trimmed_rms(coarse.residuals, "range") > 0.06  # the time word alone is too coarse for 2022


def test_a_tle_leads_to_the_same_orbit(tmp_path):
    plain = radar_day(tmp_path, 1)
    state = turned_states(-erfa.gmst82(2459580.5, 0.5), -7.292115e-5, earth_fixed(tmp_path).states[720])
    axis, e, i, node, perigee, mean = elements.keplerian(state, 398600.8)
    satellite = Satrec()
    satellite.sgp4init(WGS72, "i", 1328, 26299.5, 0, 0, 0, e, perigee, i, mean, 60 * np.sqrt(398600.8 / axis**3), node)
    (tmp_path / "set.tle").write_text("\n".join(export_tle(satellite)))
    seeded = radar_day(tmp_path, 1, tmp_path / "set.tle")
    assert "from the TLE" in (tmp_path / "job.toml").read_text()
    states = [state_of(result.solution["cases"][0]) for result in (plain, seeded)]
    assert np.linalg.norm(states[0][:3] - states[1][:3]) < 0.002


def test_mispunched_cards_are_flagged_and_do_not_spoil_the_fit(tmp_path):
    cards = shared("radar-1995/7734.OBS").read_text().splitlines()
    result = fit(tmp_path, shared("radar-1995/7734.OBS"), shared("radar-1995/stations.csv"))
    residuals, ranges = result.residuals, result.residuals.type == "range"
    short = np.array([float(card[38:45]) * 10.0 ** (int(card[45]) - 5) < 300 for card in cards])
    assert (result.status, short.sum()) == ("done", 27)
    assert set(residuals.flag[ranges][short]) == {"gross"}
    assert set(residuals.flag[np.abs(residuals.residual) > 1]) <= {"gross", "deleted"}
    assert "deleted" in residuals.flag[3 * 88 : 3 * 89]
    assert np.sqrt(np.mean(residuals.residual[ranges & (residuals.flag == "")] ** 2)) < 0.05
    assert np.count_nonzero(residuals.flag[ranges] == "") == 370 - 27 - 1


def test_the_camera_fit_lies_on_the_precise_orbit(tmp_path):
    (tmp_path / "site.csv").write_text(
        "name,latitude_deg,longitude_deg,height_m\nROO,-37.680589141,145.061634327,155.083"
    )
    result = fit(tmp_path, shared("optical-2021/ctrl_211108_qzs4_cleaned.csv"), tmp_path / "site.csv")
    text = gzip.decompress(shared("optical-2021/qzf21831.sp3.gz").read_bytes()).decode()
    clocks = np.array([line.split()[4:7] for line in re.findall(r"(?m)^\*.*", text)], float) @ [3600, 60, 1] - 18
    precise = np.array([line.split()[1:4] for line in re.findall(r"(?m)^PJ03.*", text)], float)
    ours, site = earth_fixed(tmp_path), erfa.gd2gc(1, *np.radians([145.061634327, -37.680589141]), 155.083) / 1e3
    times = ours.elapsed + int(ours.time[0][11:13]) * 3600 + int(ours.time[0][14:16]) * 60
    near = np.argsort(np.abs(clocks - times.mean()))[:10]
    apart = erfa.sepp(ours.states[:, :3] - site, BarycentricInterpolator(clocks[near], precise[near])(times) - site)
    fitted = np.sqrt(2 * np.mean(result.residuals.residual**2)) * 3600
    assert (result.status, len(result.residuals.time)) == ("done", 284)
    assert np.hypot(np.degrees(np.sqrt(np.mean(apart**2))) * 3600, fitted) <= 10
