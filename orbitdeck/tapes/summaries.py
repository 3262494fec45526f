"""A line on each holding, for which its own reader reads all of it."""

from collections.abc import Callable

import numpy as np

from formats.celest import stream
from formats.celest.reader import Reader
from formats.contents import Contents, Holding
from formats.errors import counted
from formats.espod import ephemeris, seai, sradu, tape7
from formats.gtds import code500, covariance, gps, observations, orb1, orbit
from formats.tape import TapeFile
from orbitdeck import cdc_summaries


def _orbit(file: TapeFile) -> str:
    times = orbit.read(file).data["TN"]
    return f"{len(times)} data records, the last at {times[-1]:g} s from epoch"


def _observations(file: TapeFile) -> str:
    tracking = observations.read(file)
    stations, types = (sorted(set(tracking.data[name].tolist())) for name in ("ISTA", "MTYPE"))
    return f"{len(tracking.places)} observations of types {types} from stations {stations}"


def _gps(file: TapeFile) -> str:
    constellation = gps.read(file)
    times, count = constellation.times, len(constellation.satellites)
    return f"{count} satellites at {len(times)} times, from {times[0]:g} to {times[-1]:g} s"


def _states(states: orb1.Orb1File | code500.Code500File) -> str:
    return f"{states.counts.sum()} states in {states.machine.name} words"


def _covariance(file: TapeFile) -> str:
    matrices = covariance.read(file)
    return f"{len(matrices)} matrices, from {matrices[0].time:g} to {matrices[-1].time:g} s"


def _navpac(file: TapeFile) -> str:
    kinds = stream.read(file).kind
    return f"{len(kinds)} words: " + ", ".join(f"{np.sum(kinds == kind)} {kind.name}" for kind in stream.Word)


def _sradu(file: TapeFile) -> str:
    fields = sradu.read(file)
    satellites, sensors = (", ".join(sorted(set(fields[name].tolist()))) for name in ("SATELLITE", "SENSOR"))
    return f"{len(fields['TIME'])} observations of satellites {satellites} from sensors {sensors}"


def _seai(file: TapeFile) -> str:
    master = seai.read(file)
    return f"{len(master.sensors['SENSOR'])} sensors and {len(master.elements['SATELLITE'])} element sets"


def _tape7(file: TapeFile) -> str:
    work = tape7.read(file)
    return f"COMMON and {len(work.observations['TIME'])} observations of vehicle {work.vehicle}"


def _ephemeris(file: TapeFile) -> str:
    points = ephemeris.read(file, gm=1.0)
    return f"{len(points.seconds)} states of vehicle {points.vehicle}"


_SUMMARIES: dict[Contents, Callable[[TapeFile], str]] = {
    Contents.ORBIT: _orbit,
    Contents.OBSERVATIONS: _observations,
    Contents.GPS: _gps,
    Contents.ORB1: lambda file: _states(orb1.read(file)),
    Contents.CODE_500: lambda file: _states(code500.read(file)),
    Contents.COVARIANCE: _covariance,
    Contents.NAVPAC: _navpac,
    Contents.SRADU: _sradu,
    Contents.SEAI: _seai,
    Contents.TAPE_7: _tape7,
    Contents.EPHEMERIS: _ephemeris,
    Contents.LABELS: lambda file: counted(len(file.records), "standard label"),
    Contents.UNKNOWN: lambda file: f"{counted(len(file.records), 'record')} of no layout that orbitdeck knows",
}


def summarise(holding: Holding) -> tuple[str, Reader | None]:
    """The line, and for a CELEST or SAMSAP file the reader that has been through it. Raises the reader's InputError."""
    if holding.kind in cdc_summaries.SUMMARIES:
        tape = cdc_summaries.opened(holding)
        return cdc_summaries.SUMMARIES[holding.kind](tape), tape
    return _SUMMARIES[holding.kind](holding.files[0]), None
