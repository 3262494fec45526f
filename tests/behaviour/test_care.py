"""What must not be lost, replaced or guessed in silence."""

import json
import os
import shutil
import subprocess
import sys

import pytest

import orbitdeck
from tests.support import CORPUS, cards, command, shared

V1 = CORPUS / "v1"


@pytest.mark.parametrize("make", [os.mkfifo, lambda path: path.symlink_to("kept.csv")], ids=["pipe", "link"])
def test_an_output_replaces_only_an_ordinary_file(landsat, tmp_path, make):
    (tmp_path / "kept.csv").write_text("old")
    make(target := tmp_path / "a.csv")
    before = target.lstat()
    with pytest.raises(orbitdeck.InputError, match="a link, a pipe or a device"):
        orbitdeck.convert(landsat / "orb1.tap", target)
    assert (target.lstat().st_ino, (tmp_path / "kept.csv").read_text()) == (before.st_ino, "old")


def test_a_dash_makes_no_file(landsat, tmp_path):
    done = command("convert", landsat / "orb1.tap", "-", "--to", "csv", cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])


def test_prepare_keeps_a_deck_that_was_edited(tmp_path):
    files = sorted(shared("radar-1995").iterdir())
    deck = tmp_path / next(name for name in orbitdeck.prepare("espod", *files, out=tmp_path).files if ".deck" in name)
    prepared = deck.read_text()
    deck.write_text(edited := prepared + "    REM  MINE\n")
    notes = [orbitdeck.prepare("espod", *files, out=tmp_path).notes[-1] for _ in range(2)]
    assert [path.read_text() for path in sorted(tmp_path.glob(f"{deck.name}*"))] == [prepared, edited]
    assert [f"{deck.name}.~1~" in note for note in notes] == [True, False]


@pytest.mark.parametrize(
    ("card", "noted"),
    [
        ("STEP 0 0 120. 43,200. 120.", True),
        ("REFRAC 0 0 ,5D-03", True),
        ("REFRAC 0,0,.5D-03", False),
        ("STEP 0, 0, 120.,43200.,120.", False),
        ("STEP 0 0 120. 43200. 120. / 1,2 AND 3", False),
    ],
)
def test_a_comma_that_may_belong_to_a_number_is_noted(tmp_path, card, noted):
    (tmp_path / "a.deck").write_text("\n".join(cards(card)))
    checked = orbitdeck.check(tmp_path / "a.deck")
    assert (checked.faults, any("card 17 of a.deck, the comma" in note for note in checked.notes)) == ([], noted)


def test_a_p7b_image_is_compared_as_a_tape(tmp_path):
    orbitdeck.convert(V1 / "espod/sradu.tap", tmp_path / "a.p7b")
    for other in (V1 / "espod/sradu.tap", tmp_path / "a.p7b"):
        assert orbitdeck.diff(other, tmp_path / "a.p7b").summary.startswith("The tapes hold the same")


def test_a_reader_that_stops_does_not_change_the_exit_status(landsat):
    line = [sys.executable, "-m", "orbitdeck", "dump", landsat / "orbit.tap"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as running:
        running.stdout.close()
        assert (running.stderr.read(), running.wait()) == (b"", 0)


def test_a_folder_stands_for_its_job(tmp_path):
    folder = shutil.copytree(V1 / "dipop", tmp_path / "job")
    result = json.loads(orbitdeck.run(folder, report=False).files["result.json"])
    assert (orbitdeck.check(folder).program, result["program"]) == ("dipop", "dipop")
    assert result["baselines"] == result["solution"]["baselines"] and result["baselines"][0]["length_m"] > 1e3
