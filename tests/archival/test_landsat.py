"""Against the listing in the PREFER user's guide, section 5.0."""

import numpy as np
import pytest

import orbitdeck
from astrodyn import cowell
from decks.landsat import refit
from prefer import archival
from prefer.gtds import scenario
from tests.support import ROOT, cards

PRINTOUT = ROOT / "decks/landsat/printout.toml"


@pytest.fixture(scope="module")
def figures():
    return orbitdeck.verify().figures


def verdicts(figures, group):
    return [figure.verdict for figure in figures if figure.group.startswith(group)]


@pytest.mark.parametrize(
    ("group", "lines"),
    [("ORBIT header", 6), ("card summary", 37), ("state summary", 18), ("station summary", 8), ("messages", 17)],
)
def test_text_is_the_printouts(figures, group, lines):
    assert verdicts(figures, group) == ["exact"] * lines


def test_nominal_trajectory_is_within_15_m(figures):
    misses = [figure.miss for figure in figures if figure.group.startswith("nominal")]
    assert len(misses) == 39
    assert max(misses) < 15


def test_sigmas_before_tracking_agree_but_for_four_misread_digits(figures):
    early = [figure for figure in figures if figure.group.startswith("before tracking")]
    outside = {figure.name: figure.verdict for figure in early if figure.verdict not in ("exact", "within")}
    assert len(early) == 92
    assert outside == dict.fromkeys(["C at 240 s", "L at 480 s", "H at 3120 s", "H rate at 3240 s"], "misread")


def test_no_figure_of_the_whole_run_differs(figures):
    assert "differs" not in verdicts(figures, "")
    assert verdicts(figures, "likelihood") == ["exact"]


@pytest.mark.parametrize("change", ["GRAVT 0 0 1200 400 400", "CSTA 0 0 .004 .004 .004", "PRINT 12203"])
def test_the_comparison_fails_for_another_deck(bench, change):
    assert "differs" in verdicts(archival.compare(PRINTOUT, bench.run(cards(change)).listing), "smoother")


def test_only_the_faulty_station_partials_give_the_printed_sigmas(bench):
    printed = [0.00497634, 0.00495532, 0.00491235]  # STA POS at 3720 s
    original, correct = (bench.estimate(as_original=flag).filtered.estimates[31].sigmas[-3:] for flag in (True, False))
    assert original == pytest.approx(printed, rel=3e-4)
    assert correct != pytest.approx(printed, rel=1e-2)


def test_counts_of_the_printed_mini_batches(landsat):
    listing = (landsat / "listing.txt").read_text()
    for start, count in {3540: 12, 3660: 12, 3780: 11, 3900: 3, 39660: 12, 39780: 7}.items():
        lines = listing.split(f"STATISTICS FOR TIME{start:10.2f}")[1].splitlines()[1:3]
        assert [line.split()[3:6] for line in lines] == [[kind, "N=", f"{count}."] for kind in ("10", "13")]


def test_repaired_positions_are_smooth_by_the_printout_alone():
    """On a circle, the fourth difference is -(2 sin(n h / 2))**2 times the second. J2 adds a few metres."""
    times, positions = refit.printed_positions()
    factor = (2 * np.sin(np.sqrt(398600.64 / 7078.0**3) * 60)) ** 2
    runs = [k for k in range(len(times) - 4) if times[k + 4] - times[k] == 480]
    misfits = [
        np.diff(positions[k : k + 5], 4, 0)[0] + factor * np.diff(positions[k + 1 : k + 4], 2, 0)[0] for k in runs
    ]
    assert len(runs) == 19
    assert np.abs(misfits).max() < 0.03  # a digit wrong by 10 m would add 60 m


def test_positions_left_out_of_the_fit_are_predicted():
    landsat = scenario.read(ROOT / "decks/landsat/scenario.toml")
    times, positions = refit.printed_positions()
    state, factor = refit.fit_printout(landsat, times[::2], positions[::2])
    orbit = cowell.integrate(refit.denser(landsat.nominal, factor).forces, state, times[-1], 30)
    assert np.linalg.norm(orbit.states(times[1::2])[:, :3] - positions[1::2], axis=1).max() < 0.015
