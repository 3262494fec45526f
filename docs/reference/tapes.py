"""The tables of tape records, from their declarations."""

from collections.abc import Iterator

from docs.reference.markdown import EVIDENCE, GENERATED, head, row
from formats import cdc, ibm, philco
from formats.celest import abcd, diagnostics, passes, pole, propagated, stream, ted_records, trajectory
from formats.celest import observations as celest_observations
from formats.espod import ephemeris, seai, sradu, tape7
from formats.gtds import code500, covariance, gps, observations, orb1, orbit
from formats.layout import Layout
from formats.machine import Kind, Machine


def _layout(layout: Layout, machine: Machine) -> Iterator[str]:
    size = f"Words: {layout.cells}" if machine is cdc.WORDS else f"{layout.size(machine)} bytes"
    yield from ("", f"## {layout.name[0].upper()}{layout.name[1:]}", "", f"{layout.source}. {size}.")
    in_words = machine in (philco.WORDS, cdc.WORDS, stream.WORDS)
    yield from head("Words" if in_words else "Bytes", "Name", "Type", "Meaning", "Unit", "Evidence")
    for field in layout.fields:
        span = field.byte_range(machine)
        first, last = (field.first, span.stop // machine.cell) if in_words else (span.start + 1, span.stop)
        bits = f", bits {field.bits[0]}-{sum(field.bits) - 1}" if field.bits else ""
        shape = f" ({', '.join(map(str, field.shape[::-1]))})" if field.shape and field.kind is not Kind.TEXT else ""
        yield row(
            f"{first}{f'-{last}' * (last > first)}{bits}",
            field.name,
            field.kind.value + shape,
            field.meaning,
            field.unit,
            field.evidence,
        )


def records() -> Iterator[str]:
    yield from ("# Record layouts", "", GENERATED, "")
    yield "Dimensions are Fortran's. Bytes that are not listed are spare. [Tapes](tapes.md) covers words and blocking."
    yield "PREFER's covariance matrix is shown for six states, and its GPS trajectory for 24 satellites."
    yield "The CELEST and SAMSAP records that vary in length are"
    yield "shown for two satellites, two stations, two drag segments, one thrust, two gravity terms and ten points."
    yield EVIDENCE
    for layout in (orbit.HEADER_1, orbit.HEADER_2, orbit.DATA, observations.HEADER, observations.OBSERVATION):
        yield from _layout(layout, ibm.BYTES)
    for layout in (gps.header_layout(), gps.line_layout(gps.SATELLITES)):
        yield from _layout(layout, ibm.BYTES)
    for layout in (orb1.HEADER, orb1.DATA, orb1.END):
        yield from _layout(layout, ibm.WORDS)
    for layout in (code500.HEADER_1, code500.HEADER_2, code500.DATA):
        yield from _layout(layout, code500.LITTLE)
    for layout in (covariance.index_layout(), covariance.matrix_layout(21)):
        yield from _layout(layout, ibm.BYTES)
    for layout in (
        *(sradu.IDENTIFICATION, sradu.OBSERVATION, seai.IDENTIFICATION, seai.SENSOR, seai.ELEMENTS),
        *(tape7.IDENTIFICATION, tape7.COMMON, tape7.OBSERVATION, ephemeris.IDENTIFICATION, ephemeris.POINT),
    ):
        yield from _layout(layout, philco.WORDS)
    for layout in (
        *(trajectory.header_layout(2, 1, 2), trajectory.line_layout(12), abcd.HEADER, abcd.LINE),
        *(passes.HEADER, passes.DESCRIPTION, passes.matrix_layout(16), passes.SPAN, passes.APPROACH),
        *(pole.POLE, pole.FINAL, pole.UT1, pole.SOLUTION, propagated.HEADER, propagated.LINE),
        *(celest_observations.IDENTIFICATION, celest_observations.HEADER, celest_observations.points_layout(10)),
        *(diagnostics.HEADER, diagnostics.LAST, diagnostics.LINE, diagnostics.AVERAGES),
        *(diagnostics.COUNTS, diagnostics.joint_layout(2)),
        *(ted_records.COUNTS, ted_records.header_layout(2), ted_records.SATELLITE, ted_records.LINE),
        *(ted_records.STATION, ted_records.PASS, ted_records.solution_layout(2, 2)),
        *(ted_records.considered_layout(2), ted_records.row_layout(36)),
    ):
        yield from _layout(layout, cdc.WORDS)
    for layout in (stream.IDENTIFICATION, *stream.LAYOUTS.values()):
        yield from _layout(layout, stream.WORDS)
