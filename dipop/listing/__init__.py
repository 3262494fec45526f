"""The listings of the main processor and the post-processor, and their other text files."""

from collections.abc import Iterable

from dipop.adjustment import Network
from dipop.deck import Setup
from dipop.listing import baselines, sessions
from dipop.listing.baselines import Points
from formats.errors import printable


def _text(lines: Iterable[str]) -> str:
    return "".join(printable(line).rstrip() + "\n" for line in lines)


def texts(setup: Setup, network: Network, points: Points) -> dict[str, str]:
    """By the names of `deck.Names`."""
    title = "RE-EVALUATION OF NUISANCE PARAMETERS"
    estimates = (line for one in network.sessions for line in sessions.nuisance(network, one))
    nuisance = _text([title, "=" * len(title), "", *estimates])
    observed = (one.observed.ends for session in network.sessions for one in session.rows)
    pairs = sorted({(min(ends), max(ends)) for ends in observed})
    pages = [baselines.opening(points, network.variance_factor), *(baselines.baseline(points, ends) for ends in pairs)]
    return {
        "main": _text(sessions.main(setup, network)),
        "intermediate": _text(sessions.intermediate(setup, network)),
        "nuisance": nuisance,
        "residuals": _text(sessions.residuals(setup, network)),
        "post": "\f".join([nuisance, *map(_text, pages)]),
        "discrepancies": _text(sessions.discrepancies(network)),
        "covariance": _text(sessions.covariance(network)),
    }
