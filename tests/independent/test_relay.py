"""The models of GPS, relay and altimeter data, against root finding on closed-form orbits and finite differences."""

import erfa
import numpy as np
import pytest
from scipy.optimize import brentq

from astrodyn import relay, sky
from astrodyn.frames import Orientation
from astrodyn.geodesy import WGS84
from astrodyn.ranging import LIGHT_SPEED, Geometry
from astrodyn.time import Instant

TIME, LINES = np.array([1234.5]), np.arange(-3000.0, 6001, 600)
TABLE = sky.tabulate(Orientation(Instant.of(45486)), 0, 3000)


class Circle:
    def __init__(self, radius, tilt, phase, shift=(0, 0, 0)):
        self.radius, self.phase, self.shift = radius, phase, np.array(shift)
        self.axes, self.rate = np.array([[1, 0, 0], [0, np.cos(tilt), np.sin(tilt)]]), np.sqrt(398600.4 / radius**3)

    def states(self, times):
        angle = self.rate * np.atleast_1d(times) + self.phase
        out, ahead = (np.column_stack([np.cos(one), np.sin(one)]) @ self.axes for one in (angle, angle + np.pi / 2))
        return np.hstack([self.radius * out + self.shift, self.radius * self.rate * ahead])

    def __call__(self, time):
        return self.states(time)[0, :3]

    def track(self, clock=0.0):
        return relay.Track(LINES, self.states(LINES), clock + 0 * LINES)


def geometry(shift=(0, 0, 0)):
    return Geometry(Circle(7000, 1.7, 0, shift), TABLE, WGS84)


def flight(sender, place, time):
    return brentq(lambda tau: np.linalg.norm(sender(time - tau) - place) - LIGHT_SPEED * tau, 0, 1, xtol=1e-15)


def gradient(function):
    return [(function(step) - function(-step))[0] / 2e-3 for step in 1e-3 * np.eye(3)]


def test_the_pseudo_range_and_its_partials():
    sender, number = Circle(26560, 1.1, 0.8), np.array([7])

    def model(host=(0, 0, 0), moved=sender, times=TIME):
        return relay.one_way(geometry(host), {7: moved.track(2e-5)}, number, times)

    ranges, rate = model()
    assert ranges.value[0] == pytest.approx(
        LIGHT_SPEED * (flight(sender, geometry().trajectory(TIME), TIME) - 2e-5), abs=1e-6
    )
    assert ranges.by_satellite[0] == pytest.approx(gradient(lambda step: model(step)[0].value), abs=1e-4)
    assert rate == pytest.approx(model(times=TIME + 0.5)[0].value - model(times=TIME - 0.5)[0].value, abs=1e-3)
    up, across = sender(TIME) / 26560, np.cross(*sender.axes)
    axes = np.array([up, across, np.cross(across, up)])
    by_sender = gradient(lambda step: model(moved=Circle(26560, 1.1, 0.8, step @ axes))[0].value)
    assert ranges.by_station[0] == pytest.approx(by_sender, abs=1e-4)


@pytest.mark.parametrize("hybrid", [False, True])
def test_the_four_legs_of_a_relay_and_their_partials(hybrid):
    down, receiver = Circle(42164, 0.02, 0.3), np.array([-1539.0, -5161.0, 3408.0])
    up, sender = (Circle(42164, 0.05, 1.9), np.array([4847.0, -353.0, 4117.0])) if hybrid else (down, receiver)

    def model(host=(0, 0, 0), moved=(0, 0, 0)):
        ends = np.array([[sender if hybrid else sender + moved, receiver + moved]])
        return relay.relayed(geometry(host), {1: up.track(), 2: down.track()}, np.array([[1, 2]]), ends, TIME)

    time, place = TIME, receiver @ TABLE.to_fixed(TIME)[0]
    for body in (down, geometry().trajectory, up, lambda time: sender @ TABLE.to_fixed(time)[0]):
        time = time - flight(body, place, time)
        place = body(time)
    assert model().value == pytest.approx((TIME - time) * LIGHT_SPEED / 2, abs=1e-6)
    assert model().by_satellite[0] == pytest.approx(gradient(lambda step: model(step).value), abs=1e-4)
    assert model().by_station[0] == pytest.approx(gradient(lambda step: model(moved=step).value), abs=1e-4)


def test_the_height_against_erfa():
    heights, fixed = relay.heights(geometry(), TIME), TABLE.to_fixed(TIME)[0] @ geometry().trajectory(TIME)
    assert heights.value[0] == pytest.approx(erfa.gc2gd(1, fixed * 1e3)[2] / 1e3, abs=1e-6)
    assert heights.by_satellite[0] == pytest.approx(
        gradient(lambda step: relay.heights(geometry(step), TIME).value), abs=1e-6
    )


def test_the_sphere_hides_only_what_lies_behind_it():
    hosts = np.array([[6700, 0, 0], [-7000, 0, 0], [-1000, 6900, 0], [-1000, 7100, 0.0]])
    assert relay.clears(hosts, np.array([42164.0, 0, 0]), 6778).tolist() == [True, False, False, True]
