"""ORDAP against UNB Technical Report 143: appendices 1 and 3, and section 6.3."""

import tomllib

import numpy as np
import pytest

import orbitdeck
from decks.ordap.rebuild import FOLDER, rebuilt
from dipop.ordap.archival import compare

PRINTOUT = FOLDER / "printout.toml"
MISSES = {"Sun and Moon, 3 h (m)": 11, "radiation pressure, 3 h (m)": 15}  # per cent


@pytest.fixture(scope="module")
def listing():
    return orbitdeck.demo("ordap", report=False).listing


@pytest.fixture(scope="module")
def figures(listing):
    return list(compare(PRINTOUT, listing))


@pytest.mark.parametrize(
    ("group", "count", "verdicts"),
    [
        ("corrective terms", 6, {"exact", "within"}),
        ("iteration 1 residuals", 48, {"exact", "within"}),
        ("appendix 1", 132, {"exact"}),
    ],
)
def test_the_printed_figures_are_met(figures, group, count, verdicts):
    own = [figure for figure in figures if figure.group == group]
    assert len(own) == count
    assert [figure for figure in own if figure.verdict not in verdicts] == []


def test_the_force_effects_are_met_but_for_the_misses_in_the_docs(figures):
    effects = [figure for figure in figures if figure.group.startswith("section 6.3")]
    assert len(effects) == 6
    assert {figure.name: round(figure.miss) for figure in effects if figure.verdict != "within"} == MISSES


def test_a_listing_without_the_figures_fails():
    own = [figure for figure in compare(PRINTOUT, "") if figure.group.startswith(("corrective", "iteration"))]
    assert {figure.verdict for figure in own} == {"differs"}


@pytest.mark.parametrize("afresh", [False, True])
def test_the_broadcast_file_gives_back_what_it_was_rebuilt_from(listing, tmp_path, afresh):
    if afresh:
        (path := tmp_path / "new.eph").write_bytes(rebuilt())
        listing = orbitdeck.run(FOLDER / "TEST.COR", mounts={"BRD89A.EPH": path}, report=False).listing
    given = tomllib.loads(PRINTOUT.read_text())["given"]
    rows, elements = listing.split("cross tr. (m)")[1].split("CORRECTIVE")[0].split("INITIAL CONDITIONS")
    printed = np.array(" ".join(given["residuals"]).split(), float)
    misses = np.rint(100 * (np.array(rows.split(), float) - printed))
    assert misses[misses != 0].tolist() == [-3, 2]  # cm; the first message is held to the printed velocity
    assert [line.split()[-1] for line in elements.strip().splitlines()] == given["initial_conditions"]
