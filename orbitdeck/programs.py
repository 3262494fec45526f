"""The programs that a job can run, and what each can have mounted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

from formats.errors import InputError, suggest
from formats.outcome import Outcome, Request


@dataclass(frozen=True)
class Program:
    """`package` has a module `program` with `run`, and, if it reads cards, a module `deck` with `recognises`."""

    name: str
    package: str
    mounts: Mapping[str, str]  # plain names, by each name or unit number that means them
    words: tuple[str, ...] = ()
    reads_cards: bool = True
    refused: Mapping[str, str] = field(default_factory=dict)  # units of the original that we do not read

    def run(self, request: Request) -> Outcome:
        run: Callable[[Request], Outcome] = import_module(f"{self.package}.program").run
        return run(request)

    def recognises(self, deck: Path) -> bool:
        return self.reads_cards and bool(import_module(f"{self.package}.deck").recognises(deck))

    def mount_remedy(self, name: str) -> str:
        """What to tell someone who mounts `name`, which this program does not take."""
        return self.refused.get(name) or suggest(name, self.mounts)


PROGRAMS = {
    program.name: program
    for program in (
        Program(
            "prefer",
            "prefer",
            {"orbit": "orbit", "50": "orbit", "observations": "observations", "9": "observations"},
            ("ibm64", "philco48"),
            refused=dict.fromkeys(
                ("20", "21", "22"), "Its layout is lost, and built-in Earth orientation stands in. Leave it out."
            )
            | dict.fromkeys(("40", "41", "42", "43"), "Only ground tracking is processed. Leave it out."),
        ),
        Program("gtds", "prefer.gtds", {"gravity": "gravity"}, reads_cards=False),
    )
}


def named(name: str) -> Program:
    if name.lower() not in PROGRAMS:
        raise InputError("--program", f"there is no program called {name}", suggest(name.lower(), PROGRAMS))
    return PROGRAMS[name.lower()]


def recognise(deck: Path) -> Program:
    for program in PROGRAMS.values():
        if program.recognises(deck):
            return program
    remedy = f"Name its program with --program ({', '.join(PROGRAMS)}) to see which card is at fault."
    raise InputError(deck, "this is not the deck of any program that orbitdeck knows", remedy)
