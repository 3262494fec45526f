"""The stand-in as a program: from a scenario to three tapes."""

import numpy as np

from astrodyn import cowell, elements
from formats.errors import InputError
from formats.outcome import Outcome, Request, quantity
from prefer.gtds import scenario as scenarios
from prefer.gtds import tapes
from prefer.gtds.fit import fit
from prefer.gtds.scenario import Scenario
from prefer.gtds.simulate import simulate
from prefer.tapes import orb1_tape


def run(request: Request) -> Outcome:
    gravity = request.mounts.get("gravity")
    scenario = scenarios.read(request.deck, gravity.path if gravity else None)
    try:
        return make_tapes(scenario)
    except cowell.IntegrationError as error:
        raise InputError(scenario.path, str(error), "Check the state and the forces, or shorten step_s.") from None


def make_tapes(scenario: Scenario) -> Outcome:
    truth = cowell.integrate(scenario.truth.forces, scenario.state, scenario.span, scenario.step)
    data = simulate(scenario, truth)
    fitted = fit(scenario, data)
    forces = scenario.nominal.forces
    partials = elements.state_partials(scenario.elements, fitted.state, forces.gravity.gm)
    nominal = cowell.integrate(forces, fitted.state, scenario.span, scenario.step, partials)

    header = tapes.orbit_header(scenario, data, fitted)
    times = np.arange(scenario.span // scenario.step + 1) * scenario.step
    true_states = truth.states(times)
    errors = np.linalg.norm((nominal.states(times) - true_states)[times <= scenario.plan.stop, :3], axis=1)
    rms_error = np.sqrt(np.mean(errors**2))
    return Outcome(
        summary=f"simulated {len(data.time)} measurements; the nominal orbit is {rms_error * 1e3:.1f} m RMS off",
        solution={
            "epoch": scenario.epoch.iso()[0],
            "position": quantity(fitted.state[:3], "km"),
            "velocity": quantity(fitted.state[3:], "km/s"),
            "measurements": len(data.time),
            "iterations": fitted.iterations,
            "weighted_rms": fitted.weighted_rms,
            "rms_error": quantity(rms_error, "km"),
            "largest_error": quantity(errors.max(), "km"),
        },
        notes=[
            "Stand-in: this is not GTDS. Its tapes are simulated, and say so in their headers.",
            f"Stand-in: gravity is {forces.gravity.name}, and density is PREFER's own formula.",
        ],
        files={
            "observations.tap": tapes.observation_tape(scenario, data),
            "orbit.tap": tapes.orbit_tape(scenario, header, nominal),
            "truth.tap": orb1_tape(header, "SIMULATED TRUE ORBIT", scenario.step, true_states),
        },
    )
