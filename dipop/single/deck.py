"""SINGLE's command file, which is reconstructed."""

from pathlib import Path

from dipop.single import command
from formats.dipop.control import mentions
from formats.outcome import Request

TITLE = "PROGRAM SINGLE"


def recognises(path: Path) -> bool:
    return mentions(path, TITLE)


def read(request: Request) -> tuple[command.Command, float]:
    """With the cut-off angle in degrees."""
    found = command.read(request, "SINGLE", ["CUT OFF ANGLE"])
    return found, found.options[0].real(0, 89)


check = read
