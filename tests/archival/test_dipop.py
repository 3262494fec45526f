"""Appendix 7 of UNB Technical Report 143."""

from collections import Counter

from dipop import archival
from tests.support import ROOT


def test_the_post_processor_gives_the_printed_figures_to_one_unit_of_the_last_digit():
    figures = list(archival.compare(ROOT / "decks/dipop/printout.toml"))
    assert Counter(one.group for one in figures) == {
        "ellipsoidal coordinates": 27,
        "baseline lengths": 15,
        "azimuths": 30,
    }
    assert [one for one in figures if one.verdict == "differs"] == []
