"""The notes of a DIPOP run."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from dipop.adjustment import LINEAR, Network
from dipop.deck import Setup
from formats.errors import counted


def of_run(setup: Setup, network: Network) -> Iterator[str]:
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
    if (largest := np.abs(network.corrections.values).max()) > LINEAR:
        yield f"A station moved {largest:.0f} m, and DIPOP does not iterate. Run again from {setup.names.final.name()}."
