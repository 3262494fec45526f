"""`dump`: what is on a tape."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from formats import ibm, philco, simh, spanned
from formats.celest import stream
from formats.contents import Contents, Holding, Mount
from formats.espod import blocks, ephemeris, seai, sradu, tape7
from formats.gtds import covariance, gps, observations, orb1, orbit
from formats.layout import Layout
from formats.machine import Kind, Machine
from formats.tape import TapeFile, joined
from orbitdeck import cdc_summaries


@dataclass(frozen=True)
class Dump:
    """The same keys as `orbitdeck dump --json` prints. `kind` joins the kinds of the tape's files."""

    container: str
    kind: str
    files: list[dict[str, Any]]
    records: list[dict[str, Any]]


def dump(file: str | Path) -> Dump:
    """Read a whole tape image, or one file of it (`reel.tap#2`). Damage raises InputError."""
    mount, files, described = Mount.parse(file), [], []
    for holding in mount.holdings():
        for one, description in zip(holding.files, _descriptions(holding), strict=True):
            if mount.file in (None, one.number):
                files.append(one)
                described.append({"file": one.number, "kind": holding.kind.value, **description})
    records = [
        {"file": one.number, "offset": record.offset, "length": len(record.data), "bad": record.bad}
        for one in files
        for record in one.records
    ]
    return Dump(simh.NAME, ", ".join(dict.fromkeys(one["kind"] for one in described)), described, records)


def _fields(layout: Layout, data: bytes, machine: Machine) -> dict[str, Any]:
    values = layout.unpack(data, machine)
    fields = [
        {
            "name": field.name,
            "value": f"{values[field.name][0]:020o}" if field.kind is Kind.OCTAL else values[field.name][0].tolist(),
            "unit": field.unit,
            "meaning": field.meaning,
            "evidence": field.evidence.grade,
        }
        for field in layout.fields
    ]
    return {"layout": layout.name, "fields": fields}


def _descriptions(holding: Holding) -> Iterator[dict[str, Any]]:
    """For each file a summary, and the fields of the headers and of the first data."""
    first = holding.files[0]
    if holding.kind not in cdc_summaries.SUMMARIES:
        yield _describe(first, holding.kind)
        return
    summary, tape = cdc_summaries.summarise(holding)
    for file in holding.files:
        shown = [_fields(layout, data, tape.machine) for where, layout, data in tape.seen.values() if where is file]
        yield {"summary": summary if file is first else f"goes on from file {first.number}", "shown": shown}


def _describe(file: TapeFile, kind: Contents) -> dict[str, Any]:
    machine = ibm.BYTES
    if kind is Contents.ORBIT:
        trajectory = orbit.read(file)
        times = trajectory.data["TN"]
        summary = f"{len(times)} data records, the last at {times[-1]:g} s from epoch"
        shown = zip((orbit.HEADER_1, orbit.HEADER_2, orbit.DATA), (r.data for r in trajectory.records), strict=False)
    elif kind is Contents.OBSERVATIONS:
        tracking = observations.read(file)
        stations, types = (sorted(set(tracking.data[name].tolist())) for name in ("ISTA", "MTYPE"))
        summary = f"{len(tracking.places)} observations of types {types} from stations {stations}"
        first = [tracking.observation(0)] if len(tracking.places) else []
        shown = zip((observations.HEADER, observations.OBSERVATION), [tracking.records[0].data, *first], strict=False)
    elif kind is Contents.GPS:
        constellation = gps.read(file)
        times, count = constellation.times, len(constellation.satellites)
        summary = f"{count} satellites at {len(times)} times, from {times[0]:g} to {times[-1]:g} s"
        layouts = gps.header_layout(count), gps.line_layout(count)
        shown = zip(layouts, (record.data for record in spanned.records(file)), strict=False)
    elif kind is Contents.ORB1:
        states = orb1.read(file)
        machine = states.machine
        summary = f"{states.counts.sum()} states in {machine.name} words"
        shown = zip((orb1.HEADER, orb1.DATA), (record.data for record in states.records), strict=False)
    elif kind is Contents.COVARIANCE:
        matrices = covariance.read(file)
        summary = f"{len(matrices)} matrices, from {matrices[0].time:g} to {matrices[-1].time:g} s"
        index = next(spanned.records(file)).data
        shown = zip([covariance.index_layout(max(len(matrices[0].labels), covariance.LABELS))], [index], strict=True)
    elif kind is Contents.NAVPAC:
        return _describe_navpac(file)
    elif kind is not Contents.UNKNOWN:
        return _describe_espod(file, kind)
    else:
        return {"summary": f"{len(file.records)} records of no layout that orbitdeck knows", "shown": []}
    return {"summary": summary, "shown": [_fields(layout, data, machine) for layout, data in shown]}


def _describe_navpac(file: TapeFile) -> dict[str, Any]:
    words = stream.read(file)
    cells = {kind: words.cells[words.kind == kind] for kind in stream.Word}
    counts = ", ".join(f"{len(found)} {kind.name}" for kind, found in cells.items())
    shown = [(stream.IDENTIFICATION, file.records[0].data)]
    shown += [(stream.LAYOUTS[kind], found[0].tobytes()) for kind, found in cells.items() if len(found)]
    return {
        "summary": f"{len(words.kind)} words: {counts}",
        "shown": [_fields(layout, data, stream.WORDS) for layout, data in shown],
    }


def _describe_espod(file: TapeFile, kind: Contents) -> dict[str, Any]:
    if kind is Contents.SRADU:
        fields = sradu.read(file)
        satellites, sensors = (", ".join(sorted(set(fields[name].tolist()))) for name in ("SATELLITE", "SENSOR"))
        summary = f"{len(fields['TIME'])} observations of satellites {satellites} from sensors {sensors}"
        layouts = [sradu.IDENTIFICATION, sradu.OBSERVATION]
    elif kind is Contents.SEAI:
        master = seai.read(file)
        summary = f"{len(master.sensors['SENSOR'])} sensors and {len(master.elements['SATELLITE'])} element sets"
        layouts = [seai.IDENTIFICATION, seai.SENSOR, seai.ELEMENTS]
    elif kind is Contents.TAPE_7:
        work = tape7.read(file)
        summary = f"COMMON and {len(work.observations['TIME'])} observations of vehicle {work.vehicle}"
        layouts = [tape7.IDENTIFICATION, tape7.COMMON, tape7.OBSERVATION]
    else:
        points = ephemeris.read(file, gm=1.0)
        summary = f"{len(points.seconds)} states of vehicle {points.vehicle}"
        layouts = [ephemeris.IDENTIFICATION, ephemeris.POINT]
    parts = zip(layouts, [file.records[:1], *blocks.sections(file, len(layouts) - 1)], strict=True)
    firsts = ((layout, joined(records)[: layout.size(philco.WORDS)]) for layout, records in parts if records)
    return {"summary": summary, "shown": [_fields(layout, data, philco.WORDS) for layout, data in firsts]}
