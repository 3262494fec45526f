"""The programs that a job can run, and what each can have mounted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from importlib import import_module
from pathlib import Path

from formats import keywords
from formats.dipop import control
from formats.errors import InputError, suggest
from formats.outcome import Ingredients, Outcome, Preparation, Request

_PLAIN, _CLEAR = 0.75, 0.03  # the resemblance that names a program, and its lead over the next


@dataclass(frozen=True)
class Program:
    """`package` has `program.run`; `deck.recognises` if it reads cards; `preparation.job.prepare` if it prepares."""

    name: str
    package: str
    mounts: Mapping[str, str]  # plain names, by each name or unit number that means them
    words: tuple[str, ...] = ()
    reads_cards: bool = True
    refused: Mapping[str, str] = field(default_factory=dict)  # units of the original that we do not read
    prepares: bool = False
    takes_layout: bool = False
    names_files: bool = False  # its deck names its files, and any such name can be mounted
    checker: str = ""  # the module that checks its deck, if not the one that reads it

    def plain(self, name: str) -> str | None:
        """The name by which the program knows a mount, if it takes it."""
        return name.lower() if self.names_files and "." in name else self.mounts.get(name)

    def run(self, request: Request) -> Outcome:
        run: Callable[[Request], Outcome] = import_module(f"{self.package}.program").run
        return run(request)

    def prepare(self, given: Ingredients) -> Preparation:
        prepare: Callable[[Ingredients], Preparation] = import_module(f"{self.package}.preparation.job").prepare
        return prepare(given)

    def recognises(self, deck: Path) -> bool:
        return self.reads_cards and bool(import_module(f"{self.package}.deck").recognises(deck))

    def resemblance(self, deck: Path) -> float:
        """From 0 to 1, for a deck whose first card is wrong: by its title, or by the share of known keywords."""
        module = import_module(f"{self.package}.deck") if self.reads_cards else None
        if title := getattr(module, "TITLE", ""):
            return control.resemblance(deck, title)
        first, *others = [*keywords.names(deck), ""]
        others = [name for name in others if name not in ("", "END")]
        known = sum(name in getattr(module, "CARDS", ()) for name in others) / max(len(others), 1)
        return (3 * known + SequenceMatcher(None, first, self.name.upper()).ratio()) / 4

    def check(self, request: Request) -> list[str]:
        """Read the deck and nothing else, with the module's `check` or else its `read`. Returns any notes."""
        module = import_module(f"{self.package}.{self.checker or ('deck' if self.reads_cards else 'scenario')}")
        found = module.check(request) if hasattr(module, "check") else module.read(request.deck)
        return list(getattr(found, "notes", ()))

    def mount_remedy(self, name: str) -> str:
        """What to tell someone who mounts `name`, which this program does not take."""
        if self.names_files:
            return "Use a file name from the control file, as in --mount NETBR.COE=FILE."
        return self.refused.get(name) or suggest(name, self.mounts)


def _plain(*names: str) -> dict[str, str]:
    return {name: name for name in names}


PROGRAMS = {
    program.name: program
    for program in (
        Program(
            "espod",
            "espod",
            {"sradu": "sradu", "6": "sradu", "seai": "seai", "4": "seai", "tape7": "tape7", "7": "tape7"}
            | {"gravity": "gravity"},
            refused={
                "3": "That is the backup of unit 4; mount it there.",
                "8": "Its layout is lost, and a built-in Sun and Moon stand in. Leave it out.",
                "10": "The run writes that tape, as ephemeris.tap. Leave it out.",
            },
            prepares=True,
            takes_layout=True,
            checker="checks",
        ),
        Program(
            "prefer",
            "prefer",
            {"orbit": "orbit", "50": "orbit", "observations": "observations", "9": "observations"}
            | {"gps": "gps", "40": "gps"}
            | {name: f"tdrs{k}" for k in (1, 2, 3) for name in (f"tdrs{k}", f"4{k}")},
            ("ibm64", "philco48"),
            refused=dict.fromkeys(
                ("20", "21", "22"), "Its layout is lost, and built-in Earth orientation stands in. Leave it out."
            ),
            prepares=True,
        ),
        Program(
            "celest",
            "celest",
            _plain("observations", "sst", "trajectories", "navsats", "passes", "gravity"),
            prepares=True,
        ),
        Program("navpac", "celest.navpac", _plain("words", "trajectories", "navsats")),
        Program("qsolve", "celest.qsolve", _plain("sst", "trajectories", "navsats")),
        Program("navsim", "celest.navsim", _plain("trajectories", "navsats")),
        Program("datgen", "celest.datgen", _plain("gravity")),
        Program(
            "samsap", "samsap", _plain("trajectories", "passes", "abcd", "pole"), ("cdc60", "philco48"), prepares=True
        ),
        Program("ordap", "dipop.ordap", _plain("gravity"), names_files=True),
        *(Program(name, f"dipop.{name}", {}, names_files=True) for name in ("single", "double", "cslip", "seven")),
        Program("dipop", "dipop", {}, prepares=True, names_files=True),
        Program("gpssim", "dipop.gpssim", {}, reads_cards=False, names_files=True),
        Program("gtds", "prefer.gtds", _plain("gravity"), reads_cards=False),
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
    (second, _), (best, name) = sorted((one.resemblance(deck), one.name) for one in PROGRAMS.values())[-2:]
    if best >= _PLAIN and best > second + _CLEAR:
        return PROGRAMS[name]
    remedy = f"Name its program with --program ({', '.join(PROGRAMS)}) to see which card is at fault."
    raise InputError(deck, "this is not the deck of any program that orbitdeck knows", remedy)
