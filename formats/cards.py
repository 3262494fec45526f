"""Card images, and the job control language that may surround them."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from formats.errors import InputError
from formats.text import read_lines

WIDTH = 80
_RULER = "".join(f"....+....{tens}" for tens in range(1, 9))
_DELIMITER = re.compile(r"^//\S*\s+DD\s.*\bDLM='?([^']{2})")
_OPENS_DATA = re.compile(r"//\S*\s+DD\s+(\*|DATA\b)")


@dataclass(frozen=True)
class Card:
    text: str
    path: Path
    number: int  # its line in the file

    def columns(self, first: int, last: int) -> str:
        return self.text.ljust(WIDTH)[first - 1 : last]

    def fault(self, first: int, last: int, cause: str, remedy: str) -> InputError:
        """An error that shows this card under a ruler, with these columns marked."""
        columns = f"column {first}" if first == last else f"columns {first}-{last}"
        marks = " " * (first - 1) + "^" * (last - first + 1)
        excerpt = "\n".join([_RULER, self.text.replace("\t", " "), marks])
        return InputError(f"{self.path}, card {self.number}, {columns}", cause, remedy, excerpt)

    def require_width(self) -> None:
        if len(self.text) > WIDTH:
            cause = f"the line has {len(self.text)} characters, and a card has {WIDTH} columns"
            shown = Card(self.text[: WIDTH + 20], self.path, self.number)
            raise shown.fault(WIDTH + 1, len(shown.text), cause, "Put one card on each line.")


def read_images(path: Path) -> list[Card]:
    """Every line of the file, however long. A keypunch has no lower case, so letters are raised."""
    return [Card(line.rstrip().upper(), path, number) for number, line in enumerate(read_lines(path), 1)]


def read_cards(path: Path) -> list[Card]:
    cards = read_images(path)
    for card in cards:
        card.require_width()
    return cards


def without_jcl(cards: list[Card], name: str) -> list[Card]:
    """The cards that an OS/360 job feeds to its data set `name`. A bare deck comes back whole.

    A job with one stream of data gives that stream, whatever it is called.
    """
    streams: list[tuple[str, list[Card]]] = []
    label, reading, delimiter = "SYSIN", False, "/*"
    for card in cards:
        if card.text.startswith(("//", delimiter)):
            chosen_delimiter = _DELIMITER.search(card.text)
            delimiter = chosen_delimiter[1] if chosen_delimiter else "/*"
            opens = _OPENS_DATA.match(card.text)
            label, reading = (card.text.split()[0][2:].split(".")[-1] if opens else "SYSIN"), False
        elif card.text:
            if not reading:
                streams.append((label, []))
            reading = True
            streams[-1][1].append(card)
    wanted = [stream for label, stream in streams if label == name]
    chosen = wanted or [stream for _, stream in streams]
    if len(chosen) > 1:
        raise chosen[1][0].fault(
            1,
            len(chosen[1][0].text),
            "a second stream of data cards starts here, after job control",
            f"Keep the program's cards together, behind one //GO.{name} DD * card.",
        )
    # Data that follow the chosen stream with no DD card of their own were meant as part of it.
    for (_, stream), (label, following) in pairwise(streams):
        if stream is chosen[0] and label == "SYSIN":
            cause = "this card lies behind the job control card that ends the data"
            raise following[0].fault(1, len(following[0].text), cause, "Move it up, or take it out.")
    return chosen[0] if chosen else []
