"""DIPOP from end to end: the main processor, and then the post-processor."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from dipop import adjustment, deck, inputs, solution
from dipop.adjustment import Network
from dipop.deck import Setup
from dipop.listing import baselines, sessions
from dipop.listing.baselines import Points
from formats.dipop import arcs, sites
from formats.dipop.arcs import Initial
from formats.dipop.control import Files
from formats.errors import counted, printable
from formats.outcome import Outcome, Request

_LINEAR = 300.0  # metres of correction, whose square over the range is about 2 mm


def _text(lines: Iterable[str]) -> str:
    return "".join(printable(line).rstrip() + "\n" for line in lines)


def _updated(network: Network) -> Iterator[Initial]:
    for session in network.sessions:
        corrections = {(name.owner, name.part): value for name, (value, _) in session.estimates("orbit").items()}
        for prn, one in session.campaign.initial.items():
            yield one._replace(elements=one.elements + [corrections.get((prn, k), 0.0) for k in range(6)])


def run(request: Request) -> Outcome:
    setup, files = deck.read(request.deck), Files(request)
    names = {
        kind: files.output(entry)
        for kind, entry in setup.names._asdict().items()
        if kind not in ("coefficients", "initial", "stations")
    }
    network = adjustment.adjust(setup, *inputs.read(setup, files))
    points = Points(network.stations, network.positions, network.corrections.covariance, setup.strong)

    title = "RE-EVALUATION OF NUISANCE PARAMETERS"
    nuisance = _text(
        [title, "=" * len(title), "", *(line for one in network.sessions for line in sessions.nuisance(network, one))]
    )
    pairs = sorted(
        {(min(one.observed.ends), max(one.observed.ends)) for session in network.sessions for one in session.rows}
    )
    pages = [baselines.opening(points, network.variance_factor), *(baselines.baseline(points, ends) for ends in pairs)]
    texts = {
        "main": _text(sessions.main(setup, network)),
        "intermediate": _text(sessions.intermediate(setup, network)),
        "nuisance": nuisance,
        "residuals": _text(sessions.residuals(setup, network)),
        "post": "\f".join([nuisance, *map(_text, pages)]),
        "discrepancies": _text(sessions.discrepancies(network)),
        "covariance": _text(sessions.covariance(network)),
    }
    sigmas = network.corrections.sigmas.reshape(-1, 3).clip(1e-9)
    final = sites.write_stations(network.stations._replace(positions=network.positions, sigmas=sigmas))
    made = {kind: text.encode() for kind, text in texts.items()}
    made |= {"final": final, "transformation": final, "updated": arcs.write_initial(list(_updated(network)))}
    left = np.concatenate([session.residuals(one) for session in network.sessions for one in session.rows])
    rms = float(np.sqrt(np.mean(left**2)))
    return Outcome(
        f"{counted(len(network.positions), 'station')} in {counted(len(network.sessions), 'orbital session')}; "
        f"{len(left)} double differences leave {1e3 * rms:.1f} mm RMS",
        solution.document(network, points, rms),
        list(_notes(setup, network)),
        texts["main"] + "\f" + texts["post"],
        {name: made[kind] for kind, name in names.items()},
        solution.residuals(network),
        failure=_failure(network, rms),
        inputs=files.read,
        convergence=solution.convergence(network),
        uncertainty=solution.uncertainty(points),
        stations=dict(zip(network.stations.names, network.positions, strict=True)),
    )


def _failure(network: Network, rms: float) -> str:
    if rms > _LINEAR:
        return f"the residuals are {rms:.0f} m RMS; check the wavelength factor, the orbits and the a priori stations"
    return "" if network.freedom > 0 else "there are no more observations than ambiguities"


def _notes(setup: Setup, network: Network) -> Iterator[str]:
    yield "Stand-in: the layouts of DIPOP's data files and the main processor's listing are reconstructed."
    if (scatter := np.sqrt(network.variance_factor)) > 5:
        yield f"The residuals are {scatter:.0f} times their sigmas: the orbits may be poor, or a slip may remain."
    rows, names = [one for session in network.sessions for one in session.rows], network.stations.names
    if any(session.estimates("ambiguity") for session in network.sessions):
        yield "Quirk: the listing's ambiguities have the opposite sign to equation 5.5's; result.json's do not."
    if empty := {
        entry.name()
        for one in rows
        for entry, weather in zip(one.observed.cards.weather, one.observed.weather, strict=True)
        if not len(weather.seconds)
    }:
        yield f"The default weather stands for {counted(len(empty), 'empty meteorological file')}."
    if any(
        session.rounded and one.observed.cards.solution == 3 for session in network.sessions for one in session.rows
    ):
        yield "An ionosphere-free ambiguity has cycles of 6 mm, so rounding it does not resolve it (section 5.2.3)."
    if left := Counter(flag for one in rows for flag in one.flags[~one.used].tolist()):
        yield f"Not used by DIPOP: {', '.join(f'{flag} ({count})' for flag, count in sorted(left.items()))}."
    if idle := [name for k, name in enumerate(names) if not any(k in one.observed.ends for one in rows)]:
        yield f"With no observations, these keep their a priori coordinates: {', '.join(idle)}."
    if (largest := np.abs(network.corrections.values).max()) > _LINEAR:
        yield f"A station moved {largest:.0f} m, and DIPOP does not iterate. Run again from {setup.names.final.name()}."
