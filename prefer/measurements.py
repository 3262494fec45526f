"""Ground range and range rate, linearised about the nominal trajectory: MEAS, user's guide section 3.3.17."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from astrodyn.arrays import Floats, Ints, dot
from astrodyn.ranging import Legs
from formats.gtds.observations import RANGE_RATE
from prefer.dynamics import Dynamics
from prefer.parameters import Parameter, Role
from prefer.tracking import Tracking

_PASS_COLUMN = {Role.RANGE_BIAS: 0, Role.RATE_BIAS: 1, Role.REFRACTION: 2, Role.STATION: 3}


@dataclass(frozen=True, eq=False)
class Linearised:
    """A row for each of `rows` of the tracking."""

    rows: Ints
    residual: Floats  # observed less computed on the nominal trajectory
    visible: NDArray
    by_dynamic: Floats  # (n, ND), for the states at the time of the measurement's mini-batch
    by_pass: Floats  # (n, 6), for its own station's biases, refraction and position

    def take(self, keep: NDArray) -> "Linearised":
        return Linearised(*(column[keep] for column in vars(self).values()))


def pass_column(parameter: Parameter) -> int:
    """The column of `Linearised.by_pass` for a pass parameter."""
    return _PASS_COLUMN[parameter.role] + parameter.axis


def linearise(
    dynamics: Dynamics, tracking: Tracking, rows: Ints, centres: Floats, lost_axis: Floats | None
) -> Linearised:
    """`centres` gives the time of each row's mini-batch.

    The original's partials by a station's position lack the part of the line of sight that lies toward
    the equinox. Give that inertial direction as `lost_axis` to compute as it did.
    """
    setup, geometry = dynamics.setup, dynamics.geometry
    is_rate = tracking.type[rows] == RANGE_RATE
    legs = Legs.of(tracking.time[rows], is_rate, tracking.interval[rows])
    stations = np.array([tracking.stations[number] for number in tracking.station[rows].tolist()]).reshape(-1, 3)
    ranges = geometry.ranges(stations[legs.owner], legs.time)

    by_elements = geometry.trajectory.states_and_partials(ranges.bounce)[1]
    by_forces = dynamics.coupling(centres[legs.owner], ranges.bounce)
    by_orbit = np.einsum("ni,nij->nj", ranges.by_satellite, np.dstack([by_elements, by_forces])[:, :3])
    by_dynamic = np.pad(legs.total(by_orbit), ((0, 0), (0, len(setup.dynamic) - by_orbit.shape[1])))

    sine = ranges.sine_elevation
    visible = sine[: legs.size] >= np.sin(np.radians(setup.ground_cutoff))
    if setup.scales_refraction:
        refraction = tracking.refraction[rows]
    else:
        refraction = legs.total(1 / np.where(sine > 0, sine, 1.0))
        if any(parameter.role is Role.REFRACTION for parameter in setup.passes):
            visible[legs.owner[sine <= 0]] = False  # K / sin E has no value there
    by_station = ranges.by_station
    if lost_axis is not None:
        lost = geometry.sky.to_fixed(legs.time) @ lost_axis
        by_station = by_station - lost * dot(lost, by_station)[:, None]
    by_pass = np.column_stack([~is_rate, is_rate, refraction, legs.total(by_station)])
    return Linearised(rows, tracking.value[rows] - legs.total(ranges.value), visible, by_dynamic, by_pass)
