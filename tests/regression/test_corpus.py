"""What earlier releases wrote still opens, and gives the result that it gave then."""

import json

import numpy as np
import pytest

import orbitdeck
from tests.support import CORPUS


def named(paths):
    return [pytest.param(path, id=str(path.relative_to(CORPUS))) for path in sorted(paths)]


def assert_holds(now, then, place=""):
    """Keys may have been added, and a number may have moved in its fifth digit or by a tenth of its sigma."""
    if isinstance(then, dict):
        for key, value in then.items():
            if key in ("value", "correction") and isinstance(then.get("sigma"), float):
                assert np.abs(now[key] - value) <= then["sigma"] / 10, f"{place}/{key}"
            else:
                assert_holds(now[key], value, f"{place}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for k, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{place}/{k}")
    else:
        assert now == (pytest.approx(then, rel=1e-4, abs=1e-6) if isinstance(then, float) else then), place


@pytest.mark.parametrize("tape", named(CORPUS.glob("*/*/*.tap")))
def test_a_stored_tape_is_read_whole(tape):
    dump = orbitdeck.dump(tape)
    assert "unknown" not in dump.kind and all(file["shown"] for file in dump.files[:1])


@pytest.mark.parametrize("job", named(CORPUS.glob("*/*/job.toml")))
def test_a_stored_job_gives_its_stored_result(job):
    then, now = (
        json.loads(text)
        for text in ((job.parent / "result.json").read_text(), orbitdeck.run(job, report=False).files["result.json"])
    )
    assert_holds(now, {key: then[key] for key in ("version", "program", "status", "solution")})


@pytest.mark.parametrize(
    "deck", named([*CORPUS.glob("*/*/scenario.toml"), *CORPUS.glob("*/*/celest.toml"), *CORPUS.glob("*/*/datgen.deck")])
)
def test_the_other_stored_inputs_run(deck):
    assert orbitdeck.run(deck, report=False).status == "done"
