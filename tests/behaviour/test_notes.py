"""Each note of a run opens with a kind that the manual lists, and reads as a sentence."""

import json
import re

import pytest

from tests.support import ROOT


def notes_of(folder):
    return json.loads((folder / "result.json").read_text())["notes"]


@pytest.mark.parametrize("demo", ["landsat", "espod-radar", "satrack", "navpac", "dipop"])
def test_every_note_opens_with_a_listed_kind(demo_folder, demo):
    table = (ROOT / "docs/fidelity.md").read_text().partition("| Kind |")[2].partition("\n\n")[0]
    kinds = re.findall(r"(?m)^\| ([\w -]+) \|", table)
    notes = notes_of(demo_folder(demo))
    assert len(kinds) == 7 and notes
    for note in notes:
        assert re.fullmatch(rf"({'|'.join(kinds)}):( \S+)+\.", note)


def test_a_note_of_one_case_among_several_names_it(espod_radar):
    assert "Not used: in case 1, residuals that are gross outliers (1)." in notes_of(espod_radar)
