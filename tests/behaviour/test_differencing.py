"""SINGLE, DOUBLE and CSLIP on a made-up baseline of 3000 km, whose second clock is 6 ms off."""

from dataclasses import replace

import numpy as np
import pytest

import orbitdeck
from astrodyn.geodesy import WGS84
from dipop import differencing, orbits
from dipop.single import epochs
from formats.dipop import arcs, phases, sites
from formats.errors import InputError

TIMES, DAY = np.arange(0, 7200, 60.0), 46154
PLACES = {
    name: 1e3 * WGS84.cartesian(*np.radians(angles), 0.1)
    for name, angles in (("EAST", (42, -72)), ("WEST", (35, -106)))
}


def constellation(prns):
    """Slow satellites, which both stations see throughout."""
    session, middles = arcs.Session(2, DAY, 3.0, (0.0, 0.0), 0.0, {}), np.array([3600.0])
    for k, prn in enumerate(prns):
        start = 1e3 * WGS84.cartesian(np.radians(15 + 11 * k), np.radians(-110 + 17 * (k % 3)), 2e4)
        terms = np.zeros((1, 3, arcs.TERMS))
        terms[0, :, 0], terms[0, 2, 1] = start @ orbits.to_fixed(session, middles)[0], (-1) ** k * 3e6
        session.arcs[prn] = arcs.Segments(middles, middles + 100, terms)
    return session


class Campaign:
    def __init__(self, folder, prns=(3, 6, 8, 9, 11)):
        self.folder, self.raw, session, random = folder, {}, constellation(prns), np.random.default_rng(2)
        seconds, satellites = np.repeat(TIMES, len(prns)), np.tile(prns, len(TIMES))
        for (name, place), clock in zip(PLACES.items(), (0, 6e-3), strict=True):
            ranges = np.linalg.norm(orbits.sights(session, place, satellites, seconds - 3 - clock)[0], axis=1)
            cycles = (orbits.LIGHT * clock - ranges)[:, None] / orbits.WAVELENGTHS
            cycles += random.integers(-9999, 9999, (40, 2))[satellites] + random.normal(0, 0.01, cycles.shape)
            self.raw[name] = phases.Phases((name,), DAY, seconds, satellites[:, None], cycles)
        files, steps, (self.clean,) = differencing.steps(
            [("EAST", "WEST")], {name: f"{name}.RAW" for name in PLACES}, "NET.APR", "NET.COE"
        )
        stations = sites.Stations(list(PLACES), np.array([*PLACES.values()]) + 1, np.ones((2, 3)), 6378137.0, 298.257)
        job = "version = 1\n" + "".join(f'[[step]]\nprogram = "{one.program}"\ndeck = "{one.deck}"\n' for one in steps)
        coefficients = arcs.write_coefficients([replace(session, number=1, day=DAY - 1), session])
        files |= {"NET.APR": sites.write_stations(stations), "NET.COE": coefficients, "job.toml": job.encode()}
        for name, contents in files.items():
            (folder / name).write_bytes(contents)

    def slip(self, prn, time, cycles):
        raw = self.raw["WEST"]
        raw.cycles[(raw.satellites[:, 0] == prn) & (raw.seconds >= time)] += cycles

    def lose(self, prns, start=0, stop=np.inf, station="WEST"):
        raw = self.raw[station]
        kept = ~(np.isin(raw.satellites[:, 0], prns) & (raw.seconds >= start) & (raw.seconds < stop))
        self.raw[station] = phases.Phases((station,), DAY, raw.seconds[kept], raw.satellites[kept], raw.cycles[kept])

    def edit(self, name, old, new):
        text = (self.folder / name).read_text()
        assert old in text
        (self.folder / name).write_text(text.replace(old, new))

    def run(self, **options):
        for name, raw in self.raw.items():
            (self.folder / f"{name}.RAW").write_bytes(phases.write(raw))
        self.result = orbitdeck.run(self.folder / "job.toml", out=self.folder / "out", report=False, **options)
        return phases.read(phases.DOUBLE, self.folder / "out" / self.clean)


@pytest.fixture
def campaign(tmp_path):
    return Campaign(tmp_path)


def test_the_clean_file_is_the_double_difference_less_a_whole_ambiguity_for_each_satellite(campaign):
    campaign.lose([6], 6000)
    campaign.lose([9], 0, 1200, "EAST")
    expected = Campaign(campaign.folder).raw
    clean, between = campaign.run(), (expected["EAST"].cycles - expected["WEST"].cycles).reshape(len(TIMES), 5, 2)
    at, own = np.searchsorted(TIMES, clean.seconds), np.searchsorted([3, 6, 8, 9, 11], clean.satellites)
    taken = between[at, own[:, 0]] - between[at, own[:, 1]] - clean.cycles
    design = np.eye(5)[own[:, 0]] - np.eye(5)[own[:, 1]]
    assert len(np.unique(clean.satellites[:, 1])) > 1
    assert design[:, 1:] @ np.rint(np.linalg.lstsq(design[:, 1:], taken)[0]) == pytest.approx(taken, abs=1e-3)
    assert (len(clean.seconds), clean.modulus) == (4 * len(TIMES) - 40, 20)


@pytest.mark.parametrize("cycles", [(1, 1), (9, 7), (77, 60), (0, -123456)])
def test_a_slip_of_each_satellite_is_repaired(campaign, cycles):
    sound = campaign.run()
    for k, prn in enumerate((3, 6, 8, 9, 11)):
        campaign.slip(prn, 1200 * (k + 1), cycles)
    clean = campaign.run()
    assert np.array_equal(clean.satellites, sound.satellites)
    assert clean.cycles == pytest.approx(sound.cycles, abs=1e-3)


def test_the_dual_frequency_test_alone_is_blind_to_77_and_60(campaign):
    campaign.slip(6, 3000, (77, 60))
    campaign.edit("CSLIP2.CTL", ": 0.4", ": 0")
    campaign.run()
    assert campaign.result.solution["files"][0]["breaks"] == []


def test_long_gaps_and_broken_cycles_make_pseudo_satellites(campaign):
    campaign.lose([8], 1800, 2700)
    campaign.slip(8, 5400, (0.5, 0))
    assert set(campaign.run().satellites.ravel()) == {3, 6, 8, 9, 11, 28, 48}
    assert "NEW AMBIGUITY, SATELLITE 48" in campaign.result.listing


def test_points_between_close_breaks_are_deleted(campaign):
    campaign.slip(6, 3000, (5, 0))
    campaign.slip(6, 3120, (0, 8))
    clean = campaign.run()
    assert np.setdiff1d(TIMES, clean.seconds[(clean.satellites == 6).any(axis=1)]).tolist() == [3000, 3060]
    assert clean.satellites.max() == 11


def test_a_pair_that_depends_on_two_others_is_made_consistent(campaign):
    """Section 4.5: 6-8 and 8-11, and then 6-11 with an a priori ambiguity of its own."""
    campaign.run()
    path = campaign.folder / "out" / campaign.clean
    table = epochs.from_rows(phases.read(phases.DOUBLE, path), path)
    rows = [(k, *pair) for k in range(60) for pair in ((1, 2), (2, 4))] + [(k, 1, 4) for k in range(60, 120)]
    at, first, second = np.transpose(rows)
    cycles = table.cycles[at, first] - table.cycles[at, second]
    for offset, numbers in ((7, 3), (7.5, 4)):
        own = cycles + np.outer(at >= 60, [offset, 3])
        given = phases.Phases(table.stations, DAY, TIMES[at], table.prns[np.c_[first, second]], own, 20)
        (campaign.folder / "EAST_WEST.DB4").write_bytes(phases.write(given))
        orbitdeck.run(campaign.folder / "CSLIP2.CTL", out=path.parent, report=False)
        clean = phases.read(phases.DOUBLE, path)
        assert len(np.unique(clean.satellites)) == numbers
        if numbers == 3:
            last = table.cycles[-1, np.searchsorted(table.prns, clean.satellites[-1])]
            assert clean.cycles[-1] == pytest.approx(last[0] - last[1], abs=1e-3)


def test_a_prn_above_20_lifts_a_limit(tmp_path):
    campaign = Campaign(tmp_path, (3, 6, 23, 31))
    assert campaign.run().modulus == 100
    assert any(note.startswith("Lifted limit: a pseudo-satellite") for note in campaign.result.notes)
    with pytest.raises(InputError, match="no room for a higher PRN"):
        campaign.run(strict=True)


def test_stations_that_share_no_satellite_are_named(campaign):
    campaign.lose([3, 6])
    campaign.lose([8, 9, 11], station="EAST")
    with pytest.raises(InputError, match="stations EAST and WEST share no"):
        campaign.run()


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("SINGLE.CTL", "CUT OFF", "OTHER", "the line for CUT OFF ANGLE"),
        ("SINGLE.CTL", ": 10", ": 89", "EAST never has two satellites"),
        ("SINGLE.CTL", "WEST.RAW", "WETS.RAW", "no file WETS.RAW"),
        ("CSLIP1.CTL", "10)               : 10", "10) : 11", "from 3 to 10"),
        ("DOUBLE.CTL", "WEST.SD2", "", "should hold 3 names"),
        ("DOUBLE.CTL", "WEST.SD2", "EAST.SD2", "both files are of station EAST"),
        ("NET.APR", "WEST", "WETS", "WEST has no a priori coordinates"),
        ("NET.COE", "46154", "46150", "no orbit for any observation of EAST"),
    ],
)
def test_bad_input_is_named(campaign, name, old, new, message):
    campaign.edit(name, old, new)
    with pytest.raises(InputError, match=message):
        campaign.run()
