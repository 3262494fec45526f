"""A page or more for each section."""

from collections import Counter

import numpy as np

from astrodyn.arrays import Floats
from celest import bsolvr
from celest.bsolvr import Fit
from celest.covar import Propagation
from celest.deck import Setup
from celest.filtering import Filtered
from celest.run import Cycle, Run
from formats import tabular
from formats.celest import conventions, dates
from formats.celest.trajectory import TrajectoryFile
from formats.paper import Paper, lines

_NAVIGATION = f"{'RANGE M':>11}{'SIGMA':>9}{'ALONG M':>11}{'SIGMA':>9}{'ACROSS M':>11}{'SIGMA':>9}"


def write(paper: Paper, setup: Setup, run: Run) -> None:
    for cycle in run.cycles:
        paper.page()
        _orbgen(paper, cycle.trajectory)
        _filter(paper, cycle.filtered)
        _long_arc(paper, setup, cycle)
    for number, fit in enumerate(run.short_arcs, 1):
        _fit(paper, setup, fit, f"{'MULTIPLE-VELOCITY' if setup.increments else 'SHORT'} ARC {number}")
    for propagation in run.propagations:
        _covar(paper, propagation)


def _orbgen(paper: Paper, file: TrajectoryFile) -> None:
    names = [*conventions.dynamic_labels(file), *map(conventions.gravity_name, file.gravity_ids)]
    year, day = dates.year_and_day(file.day, 0)
    paper.block(
        [
            f"ORBGEN    SATELLITE {file.satellite}    CYCLE {file.cycle}    TRAJECTORY {file.stamp}",
            *lines(
                "'EPOCH',I5,I4,F11.3,'    LAST TIME',F11.1,'    INTERVAL',F7.1",
                year,
                day,
                file.seconds,
                file.times[-1],
                file.interval,
            ),
            *lines("'STATE',3F18.7,3F16.10", *file.state),
            *lines("('PARTIALS ',13A9)", *names),
        ]
    )


def _filter(paper: Paper, filtered: list[Filtered]) -> None:
    records = []
    for one in filtered:
        observed, tally, matrix = one.observed, Counter(one.flags), one.matrix
        counts = (
            len(one.flags),
            tally["low-elevation"] + tally["outside-trajectory"],
            tally["deweighted"],
            tally["edited"],
            tally[""],
        )
        (text,) = lines("I5,I8,I6,5I8", observed.number, observed.station, observed.data_class, *counts)
        if matrix and one.edited:
            tca = one.times[0] - observed.times[0] + matrix.tca
            text += lines(
                "I6,F12.2,F8.2,F12.4,I6",
                one.edited.iterations,
                tca,
                matrix.elevation,
                matrix.noise * 1e3,
                matrix.autocorrelation,
            )[0]
        records.append(text if matrix else text + "  PASS REJECTED")
    heading = " PASS STATION CLASS  POINTS OUTSIDE DEWEIGH  EDITED    USED  ITER     TCA SEC    ELEV     NOISE M  AUTO"
    paper.table(["FILTER", heading], records)


def _long_arc(paper: Paper, setup: Setup, cycle: Cycle) -> None:
    if cycle.before is not None:
        _navigations(paper, setup, cycle.long_arc[0], cycle.before, "NAVIGATIONS BEFORE FIT")
    for number, fit in enumerate(cycle.long_arc, 1):
        _fit(paper, setup, fit, "LONG ARC" + f", CROSS-PASS ITERATION {number}" * bool(setup.cross.iterations))


def _fit(paper: Paper, setup: Setup, fit: Fit, title: str) -> None:
    arc, solution = fit.arc, fit.solution
    labels, _, nominal = zip(*arc.parameters, strict=True)
    (span,) = lines("'    FROM',F11.1,' TO',F11.1,' SEC',I6,' PASSES'", arc.start, arc.stop, len(fit.used))
    heading = [
        f"BSOLVR    {title}{span}",
        f"{'PARAMETER':9}{'NOMINAL':>20}{'CORRECTION':>14}{'IMPROVED':>20}{'SIGMA':>14}",
    ]
    columns = [np.array(labels), np.array(nominal), solution.values, nominal + solution.values, solution.sigmas]
    paper.table(heading, tabular.write("A9,1P2(E20.10,E14.4)", columns))
    form = "'S/N OLD',F14.4,'    BIAS-REDUCED',F14.4,'    PREDICTED',F12.4,'    PERCENT CHANGE IN VARIANCE',F9.3"
    paper.block(lines(form, *fit.signal_to_noise))
    _navigations(paper, setup, fit, fit.navigations, "NAVIGATIONS")


def _navigations(paper: Paper, setup: Setup, fit: Fit, navigated: Floats, title: str) -> None:
    if not fit.passes:
        return
    names = np.array([(one.matrix.number, one.matrix.station, one.matrix.data_class) for one in fit.passes])
    tags = np.select([fit.deleted, fit.tagged], ["DELETED", "TAGGED"], "")
    columns = [*names.T, [one.tca for one in fit.passes], *navigated.swapaxes(1, 2).reshape(-1, 6).T * 1e3, tags]
    records = tabular.write("I5,I8,I6,F12.2,3(F11.2,F9.2),2X,A7", columns)
    for name, rows in (("TOTAL", ~fit.deleted), ("SOLUTION", ~fit.deleted & ~fit.tagged)):
        for kind, values in zip(
            ("RMS", "RWS"), bsolvr.root_squares(navigated[rows], setup.cross.orbit_sigmas), strict=True
        ):
            records += lines("A31,3(F11.2,9X)", f"{name} {kind}", *values * 1e3)
    paper.table([title, f" PASS STATION CLASS     TCA SEC{_NAVIGATION}"], records)


def _covar(paper: Paper, propagation: Propagation) -> None:
    names = "".join(name.rjust(15) for name in conventions.STATE)
    heading = [
        f"COVAR     SATELLITE {propagation.fit.arc.reference.file.satellite}    MEAN OF 1950",
        f"{'SEC':>11}{names}{'SIGMA R M':>10}{'A':>10}{'C':>10}",
    ]
    columns = [propagation.times, *propagation.inertial.T, *propagation.sigmas.T * 1e3]
    paper.table(heading, tabular.write("F11.1,3F15.5,3F15.8,3F10.2", columns))
