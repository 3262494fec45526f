"""DOUBLE's command file, which is reconstructed."""

from pathlib import Path

from dipop.single import command
from formats.dipop.control import mentions
from formats.outcome import Request

TITLE = "PROGRAM DOUBLE"


def recognises(path: Path) -> bool:
    return mentions(path, TITLE)


def read(request: Request) -> command.Command:
    return command.read(request, "DOUBLE", [], inputs=2)


check = read
