"""Run the card decks, and read the tapes, of the orbit programs of 1964-89.

The names below, the command line and the output files are the public interface. Every other module and
package is private, and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from formats.errors import InputError
    from orbitdeck.checking import check
    from orbitdeck.comparing import diff
    from orbitdeck.conversion import convert
    from orbitdeck.demos import demo
    from orbitdeck.dumping import dump
    from orbitdeck.preparing import prepare
    from orbitdeck.running import run
    from orbitdeck.verification import verify

__all__ = ["InputError", "check", "convert", "demo", "diff", "dump", "prepare", "run", "verify"]

# Each is imported on first use, so that the command line starts without NumPy or numba.
_HOMES = {
    "InputError": "formats.errors",
    "check": "orbitdeck.checking",
    "diff": "orbitdeck.comparing",
    "convert": "orbitdeck.conversion",
    "demo": "orbitdeck.demos",
    "dump": "orbitdeck.dumping",
    "prepare": "orbitdeck.preparing",
    "run": "orbitdeck.running",
    "verify": "orbitdeck.verification",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'orbitdeck' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
