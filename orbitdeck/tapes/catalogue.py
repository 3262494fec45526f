"""The declared layouts by name, and how those that grow take their size from the values given."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from math import prod

from formats import cdc, ibm, philco
from formats.celest import abcd, coded, diagnostics, passes, pole, propagated, stream, trajectory
from formats.celest import observations as observed
from formats.celest import ted_records as ted
from formats.contents import Contents
from formats.gtds import code500, covariance, gps, observations, orb1, orbit
from formats.layout import Layout
from formats.machine import Machine
from orbitdeck.tapes.walk import ESPOD, storage_layout

Shapes = tuple[tuple[str, tuple[int, ...]], ...]


def machines(kind: Contents) -> tuple[Machine, ...]:
    """The words in which a kind can be written, the usual one first."""
    if kind in ESPOD:
        return (philco.WORDS,)
    special = {
        Contents.ORB1: (ibm.WORDS, philco.WORDS),
        Contents.TED: (cdc.WORDS, philco.WORDS),
        Contents.FINAL: (coded.WORDS,),
        Contents.NAVPAC: (stream.WORDS,),
        Contents.CODE_500: tuple(code500.MACHINES.values()),
    }
    gtds = (Contents.ORBIT, Contents.OBSERVATIONS, Contents.GPS, Contents.COVARIANCE)
    return special.get(kind, (ibm.BYTES,) if kind in gtds else (cdc.WORDS,))


def _ted(n: int, name_words: int) -> tuple[Layout, ...]:
    growing = ted.solution_layout(n, n), ted.considered_layout(n), ted.row_layout(n)
    return ted.header_layout(n, name_words), ted.SATELLITE, ted.LINE, ted.STATION, ted.PASS, *growing


@cache
def declared(n: int = 0) -> Mapping[Contents, tuple[Layout, ...]]:
    """The layouts of each kind. Those that grow are made for counts of `n`."""
    rev = diagnostics.HEADER, diagnostics.LAST, diagnostics.AVERAGES
    return ESPOD | {
        Contents.TAPE_7: (*ESPOD[Contents.TAPE_7], storage_layout(n)),
        Contents.ORBIT: (orbit.HEADER_1, orbit.HEADER_2, orbit.DATA),
        Contents.OBSERVATIONS: (observations.HEADER, observations.OBSERVATION),
        Contents.GPS: (gps.header_layout(n), gps.line_layout(n)),
        Contents.ORB1: (orb1.HEADER, orb1.DATA, orb1.END),
        Contents.CODE_500: (code500.HEADER_1, code500.HEADER_2, code500.DATA),
        Contents.COVARIANCE: (covariance.index_layout(max(n, covariance.LABELS)), covariance.matrix_layout(n)),
        Contents.TRAJECTORY: (trajectory.header_layout(n, n, n), trajectory.line_layout(n)),
        Contents.PASS_MATRICES: (
            passes.HEADER, passes.DESCRIPTION, passes.matrix_layout(n), passes.SPAN, passes.APPROACH
        ),
        Contents.ABCD: (abcd.HEADER, abcd.LINE),
        Contents.POLE: (pole.POLE, pole.FINAL, pole.UT1, pole.SOLUTION),
        Contents.CELEST_OBSERVATIONS: (observed.IDENTIFICATION, observed.HEADER, observed.points_layout(n)),
        Contents.PROPAGATED: (propagated.HEADER, propagated.LINE),
        Contents.DIAGNOSTICS: (*rev, diagnostics.LINE),
        Contents.JOINT_DIAGNOSTICS: (diagnostics.COUNTS, *rev, diagnostics.joint_layout(n)),
        Contents.TED: (ted.COUNTS, *_ted(n, 2)),
        Contents.FINAL: _ted(n, 1),
        Contents.NAVPAC: (stream.IDENTIFICATION, *stream.LAYOUTS.values()),
    }  # fmt: skip


@cache
def templates(kind: Contents) -> dict[str, tuple[Layout, Layout]]:
    """Each layout at its smallest, and large enough that every axis that can grow has grown."""
    pairs = zip(declared().get(kind, ()), declared(1000).get(kind, ()), strict=True)
    return {small.name: (small, large) for small, large in pairs}


def sized(small: Layout, large: Layout, machine: Machine, shapes: Shapes) -> Layout:
    """The layout whose growing fields have these shapes. The fields behind them move up."""
    given, fields, moved = dict(shapes), [], 0
    for field, grown in zip(small.fields, large.fields, strict=True):
        axes = zip(field.shape, grown.shape, (*given.get(field.name, ()), *[0] * len(field.shape)), strict=False)
        shape = tuple(least if least == most else max(least, wanted) for least, most, wanted in axes)
        fields.append(replace(field, first=field.first + moved, shape=shape))
        moved += (prod(shape) - prod(field.shape)) * machine.size(field.kind) // machine.cell
    return replace(small, cells=small.cells + moved, fields=tuple(fields))
