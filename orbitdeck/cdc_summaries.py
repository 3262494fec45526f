"""What `dump` says of the CELEST and SAMSAP files."""

from collections.abc import Callable, Iterable

import numpy as np

from formats.celest import abcd, diagnostics, final, observations, passes, pole, propagated, ted, trajectory
from formats.celest.reader import Reader
from formats.contents import Contents, Holding


def _listed(numbers: Iterable[int]) -> str:
    return ", ".join(map(str, sorted(set(numbers)))) or "none"


def _trajectory(tape: Reader) -> str:
    orbit = trajectory.parse(tape)
    count, columns, _ = orbit.values.shape
    return f"{count} time lines of satellite {orbit.satellite}, with partials by {columns - 1} parameters"


def _pass_matrices(tape: Reader) -> str:
    file = passes.parse(tape)
    stations = _listed(one.station for one in file.passes)
    return f"{len(file.passes)} passes of satellite {file.satellite} from stations {stations}"


def _abcd(tape: Reader) -> str:
    times = abcd.parse(tape).times
    return f"{len(times)} rotations, from {times[0]:g} to {times[-1]:g} s"


def _pole(tape: Reader) -> str:
    year = pole.parse(tape)
    poles, clocks = (np.isfinite(values).sum() for values in (year.pole[:, 0], year.ut1))
    return f"the pole on {poles} days of {year.year}, and UT1 on {clocks}"


def _observations(tape: Reader) -> str:
    found = observations.parse(tape)
    satellites, stations = _listed(one.satellite for one in found), _listed(one.station for one in found)
    count = sum(len(one.times) for one in found)
    return f"{count} observations in {len(found)} passes of satellites {satellites} from stations {stations}"


def _propagated(tape: Reader) -> str:
    orbit = propagated.parse(tape)
    return f"{len(orbit.times)} states of satellite {orbit.satellite}, with covariances"


def _diagnostics(tape: Reader) -> str:
    revs = diagnostics.parse(tape)
    return f"sigmas for {len(revs)} revs of satellites {_listed(rev.satellite for rev in revs)}"


def _joint_diagnostics(tape: Reader) -> str:
    joint = diagnostics.parse_joint(tape)
    count, stations, _ = joint.station_sigmas.shape
    return f"sigmas at {count} times for satellites {_listed(joint.satellites)} and {stations} stations"


def _ted(tape: Reader) -> str:
    data = final.parse(tape) if isinstance(tape, final.Unpacked) else ted.parse(tape)
    return (
        f"{len(data.times)} time lines of satellites {_listed(data.satellites)}, {len(data.stations)} stations "
        f"and {len(data.solutions)} covariances, in {tape.machine.name} words"
    )


SUMMARIES: dict[Contents, Callable[[Reader], str]] = {
    Contents.TRAJECTORY: _trajectory,
    Contents.PASS_MATRICES: _pass_matrices,
    Contents.ABCD: _abcd,
    Contents.POLE: _pole,
    Contents.CELEST_OBSERVATIONS: _observations,
    Contents.PROPAGATED: _propagated,
    Contents.DIAGNOSTICS: _diagnostics,
    Contents.JOINT_DIAGNOSTICS: _joint_diagnostics,
    Contents.TED: _ted,
    Contents.FINAL: _ted,
}


def opened(holding: Holding) -> Reader:
    return {Contents.TED: ted.reader, Contents.FINAL: final.reader}.get(holding.kind, Reader.of)(holding.files)
