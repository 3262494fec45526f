"""BSOLVR: pass matrices are moved to an arc's epoch, expanded for its segments, rid of their biases, and solved."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import inf, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from astrodyn.arrays import Floats, transpose, unit
from astrodyn.elements import rac_axes
from astrodyn.normals import Eliminated, Equations, SingularError, Solution, off_the_line
from astrodyn.perturbed import Segment
from celest.deck import INCREMENTS, Setup
from celest.filtering import Reference
from formats.celest.conventions import EXACT_THRUST, RADIATION, STATE, STATION, THRUST, selection
from formats.celest.passes import PassMatrix

_UNITS = {"position": "km", "velocity": "km/s", "drag": "", "thrust": "km/s2", "radiation": ""}
_UNITS |= dict.fromkeys(INCREMENTS, "km/s")


class Parameter(NamedTuple):
    label: str
    kind: str  # a variable of the SIGMA card, or one of INCREMENTS
    nominal: float

    @property
    def unit(self) -> str:
        return _UNITS[self.kind]


@dataclass(frozen=True, eq=False)
class Arc:
    """The parameters of one satellite between two times: its state at `start`, and then one for each segment.

    Last come three for each velocity increment, whose times are `kicks`.
    """

    reference: Reference
    start: float
    stop: float
    parameters: list[Parameter]
    segments: list[Segment]
    kicks: Floats

    @classmethod
    def of(cls, reference: Reference, start: float, stop: float, increments: int = 0) -> "Arc":
        file, labels, state = reference.file, reference.labels, reference.orbit.states(start)[0]
        forces: list[tuple[Parameter, Segment]] = []
        ends = pairwise([-inf, *file.drag_ends[:-1], inf])
        for k, (value, span) in enumerate(zip(file.drags, ends, strict=False), 1):
            forces.append((Parameter(f"CD{k}", "drag", value), Segment(6, *span)))
        for k, (values, times) in enumerate(zip(file.thrusts, file.thrust_times, strict=True), 1):
            for label, value in zip(THRUST, values, strict=True):
                segment = Segment(labels.index(label), *(() if reference.exact else times))
                forces.append((Parameter(f"{label}{k}", "thrust", value), segment))
        for label, value in zip(RADIATION[: file.radiation_count], file.radiation, strict=False):
            forces.append((Parameter(label, "radiation", value), Segment(labels.index(label))))
        orbit = [Parameter(label, ("position", "velocity")[k // 3], state[k]) for k, label in enumerate(STATE)]
        kicked = [Parameter(f"{kind}{k}", kind, 0.0) for k in range(1, increments + 1) for kind in INCREMENTS]
        parameters, kicks = orbit + [one for one, _ in forces] + kicked, np.linspace(start, stop, increments + 2)[1:-1]
        return cls(reference, start, stop, parameters, [one for _, one in forces], kicks)

    def expansion(self, times: Floats) -> Floats:
        """The derivatives of the pass matrices' dynamic parameters by the arc's, as they hold at these times."""
        orbit = self.reference.orbit
        plain = orbit.expansion(self.segments, times, self.start)[:, : len(self.reference.labels)]
        if not len(self.kicks):
            return plain
        states, partials = orbit.states_and_partials(self.kicks)
        shifts = np.linalg.inv(partials[:, :, :6])[:, :, 3:] @ transpose(rac_axes(states))
        by_kicks = np.zeros((*plain.shape[:2], 3 * len(self.kicks)))
        by_kicks[:, :6] = np.hstack(list(shifts)) * (times[:, None, None] >= np.repeat(self.kicks, 3))
        return np.dstack([plain, by_kicks])

    def states_and_partials(self, times: Floats) -> tuple[Floats, Floats]:
        states, partials = self.reference.orbit.states_and_partials(times)
        return states, partials[:, :, : len(self.reference.labels)] @ self.expansion(times)


@dataclass(frozen=True, eq=False)
class Expanded:
    """One pass. `by_arc` has the derivatives of its matrix's parameters by the arc's and then by its biases."""

    matrix: PassMatrix
    tca: float
    by_arc: Floats
    reduced: Equations
    biases: Eliminated
    axes: Floats  # rows, Earth-fixed: toward the satellite, along its track, and across both

    @property
    def equations(self) -> Equations:
        return Equations(self.matrix.matrix, self.matrix.vector, self.matrix.variance)

    def corrections(self, values: Floats) -> Floats:
        """Those of the matrix's own parameters, for a solution of the arc."""
        return self.by_arc @ np.concatenate([values, self.biases.recover(values)])


class SignalToNoise(NamedTuple):
    old: float
    bias_reduced: float
    predicted: float
    change: float  # per cent of the bias-reduced variance


@dataclass(frozen=True, eq=False)
class Fit:
    """`navigations` is (passes, 2, 3): values and sigmas, both zero where PASMAT could not solve."""

    arc: Arc
    passes: list[Expanded]
    deleted: NDArray
    tagged: NDArray
    solution: Solution
    navigations: Floats

    @property
    def used(self) -> list[Expanded]:
        return [one for one, out in zip(self.passes, self.deleted | self.tagged, strict=True) if not out]

    @property
    def signal_to_noise(self) -> SignalToNoise:
        used = self.used
        count = max(sum(one.matrix.accepted for one in used), 1)
        old, reduced = sum(one.matrix.variance for one in used), max(sum(one.reduced.variance for one in used), 1e-300)
        gain = sum(float(one.reduced.vector @ self.solution.values) for one in used)
        return SignalToNoise(
            sqrt(old / count), sqrt(reduced / count), sqrt(max(reduced - gain, 0) / count), 100 * gain / reduced
        )


def has_exact_thrust(matrices: list[PassMatrix]) -> bool:
    return all(matrix.version == EXACT_THRUST for matrix in matrices)


def expand(setup: Setup, arc: Arc, matrices: list[PassMatrix]) -> list[Expanded]:
    """The passes whose closest approach lies in the arc."""
    epoch = setup.orbits.epoch
    timed = [(matrix, float(epoch.elapsed(matrix.day, 0.0)) + matrix.tca) for matrix in matrices]
    timed = [(matrix, tca) for matrix, tca in timed if arc.start <= round(tca, 1) <= arc.stop]
    times, passes = np.array([tca for _, tca in timed]), []
    for (matrix, tca), dynamic, state in zip(
        timed, arc.expansion(times), arc.reference.orbit.states(times), strict=True
    ):
        priors = {
            label: sigma for label, sigma in setup.bias_sigmas[matrix.data_class].items() if label in matrix.labels
        }
        by_arc = np.hstack([selection(matrix.labels, arc.reference.labels) @ dynamic, selection(matrix.labels, priors)])
        equations = Equations(matrix.matrix, matrix.vector, matrix.variance).mapped(by_arc)
        position, velocity = state.reshape(2, 3) @ matrix.rotation.T
        toward = unit(position - matrix.position)
        across = unit(np.cross(toward, velocity))
        axes = np.array([toward, np.cross(across, toward), across])
        try:
            passes.append(
                Expanded(matrix, tca, by_arc, *equations.with_prior([*priors.values()]).eliminate(len(priors)), axes)
            )
        except SingularError as error:
            cause = f"{list(priors)[error.index]} cannot be told from the other biases of pass {matrix.number}"
            raise setup.lines["CLOCK"].fault(cause, "Give it a smaller sigma, on BIAS or CLOCK.") from None
    return passes


def navigate(setup: Setup, one: Expanded, values: Floats) -> Floats:
    """Where the station would have to be for this pass alone to fit the corrected orbit."""
    labels, sigmas = one.matrix.labels, setup.bias_sigmas[one.matrix.data_class]
    priors = {label: sigma for label, sigma in sigmas.items() if label in labels and label not in STATION}
    order = [1, 0, 2]
    by_new = np.hstack([selection(labels, priors), selection(labels, STATION) @ one.axes[order].T])
    left = one.equations.adjusted(one.by_arc[:, : len(values)] @ values).mapped(by_new)
    solution = left.with_prior([*priors.values(), 0, 0, 0]).solve_singular(setup.navigation_threshold)
    return np.array([solution.values, solution.sigmas])[:, -3:][:, order]


def navigations(setup: Setup, passes: list[Expanded], values: Floats) -> Floats:
    return np.reshape([navigate(setup, one, values) for one in passes], (-1, 2, 3))


def _solve(setup: Setup, arc: Arc, used: list[Expanded]) -> Solution:
    places = np.arange(len(arc.parameters))
    total = Equations.total(len(places), [(places, one.reduced) for one in used])
    try:
        return total.with_prior([setup.arc_sigmas[parameter.kind] for parameter in arc.parameters]).solve()
    except SingularError as error:
        name = f"{arc.parameters[error.index].label} of satellite {arc.reference.file.satellite}"
        cause = f"the equations are singular: the passes from {arc.start:g} to {arc.stop:g} s do not determine {name}"
        raise setup.lines["SIGMA"].fault(
            cause, "Give it a smaller a priori sigma on SIGMA or VELOCITY, or more data."
        ) from None


def _outliers(setup: Setup, fit: Fit) -> NDArray:
    """Each data class has its own straight lines, through the components that were solved for."""
    (values, sigmas), rules = fit.navigations.swapaxes(0, 1), setup.cross
    tested = values / np.hypot(sigmas, rules.orbit_sigmas).clip(1e-30) if rules.ratios else values
    times, classes = np.array([(one.tca, one.matrix.data_class) for one in fit.passes]).reshape(-1, 2).T
    tagged = np.zeros(len(times), bool)
    for data_class in np.unique(classes):
        for axis in range(3):
            own = (classes == data_class) & (sigmas[:, axis] > 0) & ~fit.deleted
            misses, spread = off_the_line(times, tested[:, axis], own & ~fit.tagged)
            tagged |= own & (np.abs(misses) > rules.multiplier * spread)
    return tagged


def fits(setup: Setup, arc: Arc, passes: list[Expanded], honoured: frozenset[int] | None = None) -> Iterator[Fit]:
    """A fit for each iteration of cross-pass filtering. With `honoured`, just one, which keeps those tags."""
    numbers = [one.matrix.number for one in passes]
    deleted, tagged = np.isin(numbers, list(setup.deleted)), np.isin(numbers, list(honoured or ()))
    for _ in range(1 + setup.cross.iterations * (honoured is None)):
        solution = _solve(setup, arc, [one for one, out in zip(passes, deleted | tagged, strict=True) if not out])
        fit = Fit(arc, passes, deleted, tagged, solution, navigations(setup, passes, solution.values))
        yield fit
        if np.array_equal(tagged := _outliers(setup, fit), fit.tagged):
            return


def root_squares(navigated: Floats, orbit_sigmas: Floats) -> tuple[Floats, Floats]:
    """RMS and RWS navigations, of the components that were solved for."""
    values, sigmas = navigated.swapaxes(0, 1)
    plain = (sigmas > 0) * 1.0
    weighted = plain / (sigmas**2 + orbit_sigmas**2).clip(1e-60)
    rms, rws = (
        np.sqrt((weights * values**2).sum(axis=0) / weights.sum(axis=0).clip(1e-60)) for weights in (plain, weighted)
    )
    return rms, rws
