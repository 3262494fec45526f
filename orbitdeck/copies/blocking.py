"""The blockings that a kind of tape may have, and which of them may have made some blocks."""

from collections.abc import Iterator, Sequence

from formats import cdc, nos
from formats.containers import frames
from formats.machine import Machine
from orbitdeck.tapes.handler import FIXED, NOS_I, Blocking, Handler

FRAMES = ("", "parity", "no parity")


def formats(handler: Handler, machine: Machine) -> tuple[str, ...]:
    return (*handler.formats, NOS_I) if machine is cdc.WORDS else handler.formats


def candidates(handler: Handler, machine: Machine, found: Sequence[bytes]) -> Iterator[Blocking]:
    """The usual one comes first."""
    yield handler.usual
    if handler.usual.size:
        for one in handler.formats:
            yield Blocking(one, handler.usual.size if one == FIXED else max(9, *map(len, found)))
    elif machine is cdc.WORDS and (first := nos.block_number(found[0])) is not None:
        yield from (Blocking(NOS_I, 0, first, closed) for closed in (False, True))


def framed(made: list[bytes], sort: str) -> list[bytes]:
    """Blocks as a tape of seven tracks holds them, if `sort` names its frames."""
    cut = [frames.unpack(data) for data in made] if sort else made
    return [frames.with_parity(data) for data in cut] if sort == "parity" else cut
