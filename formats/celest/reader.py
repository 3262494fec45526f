"""Taking Fortran records from a tape in order, and saying where one is at fault."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from formats import cdc, nos
from formats.celest import dates
from formats.errors import InputError
from formats.layout import Layout, first_record
from formats.machine import Kind, Machine
from formats.tape import Record, TapeFile, fault_at

_Value = TypeVar("_Value")
# Beyond these a word is damaged, or of another kind.
_LARGEST = {Kind.REAL: 1e99, Kind.DOUBLE: 1e99, Kind.INTEGER: 2**48}
LONGEST = 1e9  # seconds from an epoch


@dataclass
class Reader:
    """`taken` lists the records last taken, to which faults refer.

    `seen` has the layout of each record that was read, by the offset of its block and its index.
    """

    machine: Machine
    places: list[tuple[TapeFile, Record]]
    data: list[bytes]
    at: int = 0
    taken: Sequence[int] = (0,)
    seen: dict[tuple[int, int], Layout] = field(default_factory=dict)

    @classmethod
    def of(cls, files: Sequence[TapeFile], machine: Machine = cdc.WORDS) -> "Reader":
        """The records of these files, end to end."""
        reader = cls(machine, [], [])
        for file in files:
            for block in file.records:
                file.require_unflagged(block)
            for block, data in nos.records(file) if machine is cdc.WORDS else ((r, r.data) for r in file.records):
                reader.places.append((file, block))
                reader.data.append(data)
        if not reader.data:
            raise fault_at(files[0].path, files[0].number, 1, 0, "the file holds no records")
        return reader

    @property
    def left(self) -> int:
        return len(self.data) - self.at

    def fault(self, cause: str, which: int = 0) -> InputError:
        """In one of the records last taken."""
        file, block = self.places[self.taken[which]]
        return file.fault(block, cause)

    def require(self, sound: ArrayLike, cause: str) -> None:
        """`sound` is one truth, or has the records last taken as its first axis."""
        if not np.all(sound):
            raise self.fault(cause, np.argwhere(~np.atleast_1d(sound))[0, 0])

    def run(self, layout: Layout) -> int:
        """How many of the next records have this layout's size."""
        size = layout.size(self.machine)
        return next((k for k in range(self.left) if len(self.data[self.at + k]) != size), self.left)

    def skip(self, count: int, name: str) -> range:
        """Pass over records that must be there, and return their indices."""
        if count > self.left:
            self.taken = [-1]
            raise self.fault(f"the file is cut short: it ends here, without a further {name}")
        self.at += count
        return range(self.at - count, self.at)

    def pick(self, layout: Layout, indices: Sequence[int]) -> dict[str, NDArray]:
        """The fields of these records, which must have the layout's size and hold sound numbers."""
        self.taken, size = indices, layout.size(self.machine)
        chosen = [self.data[index] for index in indices]
        for which, data in enumerate(chosen):
            if len(data) != size:
                words = len(data) / self.machine.cell
                raise self.fault(f"the {layout.name} has {layout.cells} words, but this record has {words:g}", which)
        self.seen.update({(self.places[index][1].offset, index): layout for index in indices})
        values = layout.unpack(b"".join(chosen), self.machine)
        for one in layout.fields:
            if one.kind in _LARGEST:
                sound = np.abs(values[one.name]) < _LARGEST[one.kind]
                self.require(sound, f"{one.name} of the {layout.name} is not a usable {one.kind.value}")
        return values

    def take(self, layout: Layout, count: int) -> dict[str, NDArray]:
        return self.pick(layout, self.skip(count, layout.name))

    def one(self, layout: Layout) -> dict[str, Any]:
        return first_record(self.take(layout, 1))

    def count(self, layout: Layout, name: str) -> int:
        """A count in the next record, on which the rest of its layout depends. The record is not taken."""
        self.taken = self.skip(1, layout.name)
        self.at -= 1
        data, place = self.data[self.at], next(one for one in layout.fields if one.name == name)
        word = np.frombuffer(data[place.byte_range(self.machine)], np.uint8)
        self.require(len(word) == self.machine.cell, f"the {layout.name} ends before {name}")
        number = int(self.machine.decode(Kind.INTEGER, word[None])[0, 0])
        self.require(0 <= number <= len(data), f"{name} of the {layout.name} cannot be {number}")
        return number

    def checked(self, convert: Callable[..., _Value], *words: Any, which: int = 0) -> _Value:
        """Turn the ValueError of a conversion into a fault."""
        try:
            return convert(*words)
        except ValueError as error:
            raise self.fault(str(error), which) from None

    def epoch(self, words: NDArray) -> tuple[int, float]:
        """From a year, a day and seconds."""
        self.require(abs(words[2]) < LONGEST, f"{words[2]:g} s is not a time of day")
        return self.checked(dates.modified_julian, *words[:2].tolist()), float(words[2])

    def days(self, words: NDArray) -> list[int]:
        """From the year and the day (n, 2) of each record last taken."""
        return [self.checked(dates.modified_julian, *pair, which=k) for k, pair in enumerate(words.tolist())]

    def increasing(self, times: NDArray) -> NDArray:
        """Check the times of the records last taken, one each, or all in one as (1, n)."""
        self.require(np.abs(times) < LONGEST, "a time here lies decades from the epoch")
        self.require(np.diff(times, prepend=-LONGEST) > 0, "a time here is not later than the one before")
        return times

    def numbered(self, numbers: NDArray) -> None:
        """Check the serial numbers of the records last taken."""
        self.require(numbers == np.add(self.taken, 1), "the record numbers do not run on: one is lost or repeated")

    def finish(self) -> None:
        if self.left:
            self.taken = [self.at]
            raise self.fault("this record lies behind the last that the headers announce")
