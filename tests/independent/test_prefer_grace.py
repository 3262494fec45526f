"""`prepare prefer` and `run` on GRACE-B's own GPS data, against its precise orbit."""

import gzip
import re

import numpy as np
import pytest

import orbitdeck
from formats.errors import InputError
from tests.grace import inputs, misses


def test_the_whole_day_is_within_2_m_rms(tmp_path):
    result = orbitdeck.run(orbitdeck.prepare("prefer", *inputs(), out=tmp_path).job, out=tmp_path, report=False)
    apart = misses(tmp_path / "orb1.tap")
    print(f"RMS {np.sqrt(np.mean(apart**2)):.2f} m, at most {apart.max():.2f} m; {result.summary}", *result.notes)
    assert len(apart) == 2880
    assert np.sqrt(np.mean(apart**2)) < 2.0
    assert np.mean(result.residuals.flag == "edited") < 0.02


def test_a_span_is_kept_to(tmp_path):
    job = orbitdeck.prepare("prefer", *inputs(), out=tmp_path, start="2010-07-27T06:00", stop="2010-07-27T07:00").job
    times = orbitdeck.run(job, out=tmp_path, report=False).ephemeris.time
    assert "2010-07-27T06:00" <= times[0] < "2010-07-27T06:01"
    assert "2010-07-27T06:59" <= times[-1] <= "2010-07-27T07:00"
    assert misses(tmp_path / "orb1.tap").max() < 5


@pytest.mark.parametrize(
    ("chosen", "message"), [(slice(3, 4), "none of the files holds GPS orbits"), (slice(0, 4, 3), "too little time")]
)
def test_files_that_do_not_belong_together(tmp_path, chosen, message):
    with pytest.raises(InputError, match=message):
        orbitdeck.prepare("prefer", *inputs()[chosen], out=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_hole_in_an_orbit_and_its_early_end_are_counted(tmp_path):
    blocks = gzip.decompress(inputs()[1].read_bytes()).decode().split("\n*  ")[:33]
    blocks[16] = re.sub(r"(?m)^(P[G ]11).{42}", r"\1" + f"{0:14.6f}" * 3, blocks[16])
    (tmp_path / "short.sp3").write_text("\n*  ".join(blocks).replace("      96 ", "      32 ", 1) + "\nEOF\n")
    prepared = orbitdeck.prepare("prefer", tmp_path / "short.sp3", inputs()[3], out=tmp_path)
    assert "Not used: 1949 epochs outside the SP3 files." in prepared.notes
    residuals = orbitdeck.run(prepared.job, out=tmp_path, report=False).residuals
    assert {"", "edited-by-gtds"} <= set(residuals.flag[residuals.station == 11])
    assert np.sqrt(np.mean(misses(tmp_path / "orb1.tap") ** 2)) < 2.0
