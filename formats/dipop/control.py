"""Control files: labelled lines in a fixed order, among titles and rules, with VMS file names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from formats import freeform
from formats.cards import Card, read_images
from formats.errors import InputError, suggest
from formats.outcome import Request

# A rule may hold the template of a number, or what a scan has made of one.
_RULE = re.compile(r"[-=_|*`+\s]*(D\+[-|\s]*(\(.*\))?|\.0+D-01)?[|\s]*")
_VMS_NAME = re.compile(r"(?:.*[\]:>/\\])?([\w$-][\w$.+-]*)(?:;\d*)?", re.ASCII)


def _letters(text: str) -> str:
    return re.sub(r"[^A-Z0-9]", "", text.upper())


@dataclass(frozen=True)
class Entry:
    """The part of a line from column `first`. `what` names it in a message."""

    card: Card
    what: str
    first: int = 1

    @property
    def text(self) -> str:
        return self.card.text[self.first - 1 :].strip()

    def fault(self, cause: str, remedy: str) -> InputError:
        last = len(self.card.text)
        return self.card.fault(min(last - len(self.text) + 1, last), last, cause, remedy)

    def items(self, count: int, least: int | None = None) -> list[freeform.Item]:
        """From `least` to `count` values; by default, just `count`."""
        found = freeform.read_list(self.card, self.first, max(len(self.card.text), self.first), count)
        if not all(item.text for item in found[: count if least is None else least]):
            raise self.fault(f"a value of {self.what} is missing", f"The line takes {count}.")
        return [item for item in found if item.text]

    def _within(self, value: float, low: float, high: float) -> None:
        if not low <= value <= high:
            raise self.fault(f"{value:g} cannot be {self.what}", f"Write a value from {low:g} to {high:g}.")

    def reals(self, count: int, low: float, high: float, least: int | None = None) -> list[float]:
        values = [item.real(self.what) for item in self.items(count, least)]
        for value in values:
            self._within(value, low, high)
        return values

    def integers(self, count: int, low: int, high: int) -> list[int]:
        values = [item.integer(self.what) for item in self.items(count)]
        for value in values:
            self._within(value, low, high)
        return values

    def real(self, low: float, high: float) -> float:
        return self.reals(1, low, high)[0]

    def integer(self, low: int, high: int) -> int:
        return self.integers(1, low, high)[0]

    def flag(self) -> bool:
        return bool(self.integer(0, 1))

    def split(self, what: str) -> tuple["Entry", "Entry"]:
        """Its first word, and the rest, which is `what`."""
        end = len(self.card.text) - len(self.text) + len((self.text.split() or [""])[0])
        head = Card(self.card.text[:end], self.card.path, self.card.number)
        return Entry(head, self.what, self.first), Entry(self.card, what, end + 1)

    def name(self) -> str:
        """A file's name, without its device, directory or version."""
        if " " in self.text or not (match := _VMS_NAME.fullmatch(self.text)):
            raise self.fault(f"expected the name of {self.what}", "Write one name, such as NETBR.COE.")
        return match[1]

    def lifted(self, fact: str, strict: bool) -> str:
        """The note for a limit of the original that this line exceeds. If `strict`, that is an error."""
        if strict:
            raise self.fault(fact, "Leave out --strict to lift this limit.")
        return f"Lifted limit: {fact}."


def _cards(path: Path) -> list[Card]:
    """Without rules and the bars of boxes. A tab is a blank, since no value has fixed columns."""
    cards = [Card(re.sub(r"[|\t]", " ", card.text).rstrip(), path, card.number) for card in read_images(path)]
    return [card for card in cards if not _RULE.fullmatch(card.text)]


def mentions(path: Path, *phrases: str) -> bool:
    """Whether the opening lines hold all of these, by which a program knows its file."""
    opening = _letters("".join(card.text for card in _cards(path)[:8]))
    return all(_letters(phrase) in opening for phrase in phrases)


@dataclass
class Control:
    """Lines are taken in order. One with no colon that opens with any of `titles` is passed over."""

    cards: list[Card]
    at: int = 0

    @classmethod
    def read(cls, path: Path, titles: Sequence[str]) -> "Control":
        known = tuple(map(_letters, titles))
        cards = [card for card in _cards(path) if ":" in card.text or not _letters(card.text).startswith(known)]
        if not cards:
            raise InputError(path, "the control file has nothing but titles", "Copy one from a demo, and change it.")
        return cls(cards)

    def has(self, label: str = "") -> bool:
        """Whether there is a next line, and it holds these words."""
        return self.at < len(self.cards) and _letters(label) in _letters(self.cards[self.at].text)

    def missing(self, what: str) -> InputError:
        card = self.cards[min(self.at, len(self.cards) - 1)]
        where = "should stand here" if self.has() else "should follow this, the last line"
        return card.fault(1, len(card.text), f"the line for {what} {where}", "Put it in, or take out a line too many.")

    def line(self, what: str) -> Entry:
        """One with no label."""
        if not self.has() or re.search(r":(\s|$)", self.cards[self.at].text):
            raise self.missing(what)
        self.at += 1
        return Entry(self.cards[self.at - 1], what)

    def labelled(self, label: str, closer: str = ":", last: bool = False) -> Entry:
        """What follows the first or the `last` `closer` on a line that holds `label`."""
        if not self.has(label) or closer not in (card := self.cards[self.at]).text:
            raise self.missing(label)
        self.at += 1
        return Entry(card, label, (card.text.rindex if last else card.text.index)(closer) + 2)

    def finish(self) -> None:
        for card in self.cards[self.at :][:1]:
            raise card.fault(
                1, len(card.text), "this line lies behind the last that is read", "Check the counts above."
            )


@dataclass
class Files:
    """Those that a control file names. Each is a mount of that name, or else lies beside it, in any letter case."""

    request: Request
    read: list[Path] = field(default_factory=list)
    written: list[str] = field(default_factory=list)

    def input(self, entry: Entry) -> Path:
        name, folder = entry.name(), self.request.deck.parent
        if mount := self.request.mounts.get(name.lower()):
            self.read.append(mount.path)
            return mount.path
        beside = {path.name: path for path in sorted(folder.iterdir()) if path.is_file()}
        alike = [path for own, path in beside.items() if own.upper().partition(";")[0] == name]
        if len(alike) > 1 and name not in beside:
            cause = f"{name} could be {' or '.join(path.name for path in alike)}"
            raise entry.fault(cause, f"Choose one with --mount {name}=FILE.")
        if not alike:
            remedy = f"{suggest(name, beside, 'Put it there.')} Or add --mount {name}=FILE."
            raise entry.fault(f"there is no file {name} beside the control file", remedy)
        self.read.append(beside.get(name, alike[0]))
        return self.read[-1]

    def output(self, entry: Entry) -> str:
        if (name := entry.name()) in self.written or name in ("LISTING.TXT", "RESULT.JSON", "RESIDUALS.CSV"):
            raise entry.fault(f"another output is also called {name}", "Give each its own name.")
        self.written.append(name)
        return name
