"""`dump`: what is on a tape."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from formats import cdc, labels
from formats.celest import coded
from formats.containers import Image
from formats.contents import Contents, Holding, Mount
from formats.errors import InputError, counted, printable
from formats.layout import Field, split
from formats.machine import Kind, Machine
from formats.tape import TapeFile
from orbitdeck.tapes import view
from orbitdeck.tapes.entries import Entry
from orbitdeck.tapes.mapping import block_map
from orbitdeck.tapes.not_tapes import refuse_text
from orbitdeck.tapes.walk import HANDLERS, summarise, unflagged, walk

_GLIMPSE = 240  # bytes of a block that was not asked for
_FLAGGED = 3  # records of each file that are shown unasked because they are flagged
_VIEWED_FILES = 100


@dataclass(frozen=True)
class Dump:
    """The same keys as `orbitdeck dump --json` prints. `kind` joins the kinds of the tape's files.

    `records` is built when it is first asked for; `each_record` gives the same without keeping them.
    """

    container: str
    kind: str
    files: list[dict[str, Any]]
    records: list[dict[str, Any]]
    gzip: bool = False
    seven_track: bool = False
    losses: list[dict[str, Any]] = field(default_factory=list)
    chosen: bool = False  # whether records were asked for

    def defer(self, files: list[TapeFile]) -> "Dump":
        del vars(self)["records"]
        vars(self)["_files"] = files
        return self

    def each_record(self) -> Iterator[dict[str, Any]]:
        if "records" in vars(self):
            return iter(self.records)
        return (
            {"file": file.number, "offset": record.offset, "length": len(record.data), "bad": record.bad}
            for file in vars(self)["_files"]
            for record in file.records
        )

    def __getattr__(self, name: str) -> list[dict[str, Any]]:
        if name != "records":
            raise AttributeError(name)
        vars(self)[name] = list(self.each_record())
        return self.records

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}


@dataclass(frozen=True)
class _Options:
    salvage: bool
    chosen: range | None
    word: str | None
    code: str | None


def dump(
    file: str | Path,
    *,
    salvage: bool = False,
    record: int | str | None = None,
    word: int | str | None = None,
    code: str | None = None,
) -> Dump:
    """Read a whole tape image, or one file of it (`reel.tap#2`). Damage raises InputError, unless `salvage`.

    `record` chooses logical records of each file, as 5 or "3-7". `word` and `code` show blocks in that word size
    and character code, whatever they hold.
    """
    options = _Options(salvage, _range(record), None if word is None else str(word).lower(), code and code.lower())
    view.check(options.word, options.code)
    mount = Mount.parse(file, salvage=salvage)
    if word is None and code is None:
        refuse_text(mount.path)
    image, number, files = mount.image, mount.number, []
    described: list[dict[str, Any]] = []
    for holding in mount.holdings() if image.files or not image.losses else []:
        found = _describe(image, holding, options, len(described) < _VIEWED_FILES)
        for one, description in zip(holding.files, found, strict=True):
            if number in (None, one.number):
                files.append(one)
                described.append(description)
    if options.chosen and described and not any(one["shown"] or one["views"] for one in described):
        most = counted(max(one["logical_records"] for one in described), "record")
        raise InputError("--record", f"there is no record {record}", f"The longest file has {most}.")
    losses = [
        {name: value for name, value in loss._asdict().items() if name != "remnant"} | {"text": str(loss)}
        for loss in image.losses
    ]
    kind = ", ".join(dict.fromkeys(one["kind"] for one in described))
    chosen = options.chosen is not None
    return Dump(image.container, kind, described, [], image.gzip, image.seven_track, losses, chosen).defer(files)


def _range(record: int | str | None) -> range | None:
    if record is None:
        return None
    match = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", str(record).strip())
    if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
        raise InputError("--record", f"{record!r} names no records", "Give a number from 1, or a range such as 3-7.")
    return range(int(match[1]), int(match[2] or match[1]) + 1)


def _describe(image: Image, holding: Holding, options: _Options, viewed: bool) -> list[dict[str, Any]]:
    first, known = holding.files[0], holding.kind in HANDLERS
    maps = [block_map(image, file) for file in holding.files]
    forced, flagged, fault = bool(options.word or options.code), any(one["bad"] for one in maps), None
    try:
        summary, read = summarise(unflagged(holding) if known and flagged else holding)
    except InputError as error:
        if not (options.salvage or flagged or forced):
            raise
        summary, read, fault = "its reader refuses it", None, f"{error.place}: {error.cause}"
    described = {}
    for file, blocks in zip(holding.files, maps, strict=True):
        label = image.labels.get(file.number)
        described[file.number] = one = {
            "file": file.number,
            "kind": holding.kind.value,
            "summary": summary if file is first else f"goes on from file {first.number}",
            "shown": [],
            "fault": fault if file is first else None,
            "label": label and asdict(label),
            "labels": [printable(line) for line in labels.texts(file).values()],
            "blocks": blocks,
            "logical_records": blocks["count"] if forced or not known else 0,
            "views": [],
        }
        if options.chosen or viewed:
            unasked = holding.kind is Contents.UNKNOWN or (options.chosen and not known)
            one["views"] = _views(image, file, options) if forced or unasked else []
    if known and not forced:
        walked = walk(holding) if read is None or flagged else read
        for number, entries in groupby(walked, lambda entry: entry.file):
            described[number]["logical_records"], described[number]["shown"] = _shown(entries, options.chosen)
    return list(described.values())


def _views(image: Image, file: TapeFile, options: _Options) -> list[dict[str, Any]]:
    """Blocks keep their numbers behind a loss."""
    span = options.chosen
    ends = (
        [bisect_left(file.records, end, key=lambda one: one.number) for end in (span.start, span.stop)]
        if span
        else [0, 1]
    )
    blocks, frames = file.records[ends[0] : ends[1]], image.seven_track and not image.packed
    data = [view.opening(block.data, None if span else _GLIMPSE, frames) for block in blocks]
    sample = [view.opening(block.data, view.LONGEST_SAMPLE, frames) for block in [*blocks[:1], *file.records[:3]]]
    lens = view.lens(sample, options.word, options.code, image.seven_track)
    return [
        {"record": block.number, "offset": block.offset, "length": len(block.data), "bad": block.bad}
        | {"whole": bool(span) or len(block.data) <= _GLIMPSE}
        | view.view(part, lens)
        for block, part in zip(blocks, data, strict=True)
    ]


def _shown(entries: Iterable[Entry], chosen: range | None) -> tuple[int, list[dict[str, Any]]]:
    """How many there are; and the chosen ones, or else the first of each layout and the first that are flagged."""
    shown, seen, flagged, number = [], set(), 0, 0
    for number, entry in enumerate(entries, 1):
        name = entry.layout and entry.layout.name
        flagged += entry.bad
        unasked = (name not in seen and any(entry.data)) or (entry.bad and flagged <= _FLAGGED)
        if number in chosen if chosen else unasked:
            seen.add(name)
            shown.append(_record(number, entry))
    return number, shown


def _raw(data: bytes, machine: Machine | None, size: int) -> list[str]:
    """Octal for the machines of 6-bit characters. The final tape's words are their own text."""
    words = split(data, size)
    if machine is coded.WORDS:
        return [printable(word.decode("latin-1")).strip() for word in words]
    if machine and len(machine.alphabet) == 64:
        return [f"{int.from_bytes(word):0{20 if machine is cdc.WORDS else 16}o}" for word in words]
    return [word.hex().upper() for word in words]


def _field(one: Field, value: Any, data: bytes, machine: Machine) -> dict[str, Any]:
    if value.dtype == float:
        value = np.where(np.isfinite(value), value, None)
    return {
        "name": one.name,
        "value": f"{value:020o}" if one.kind is Kind.OCTAL else value.tolist(),
        "unit": one.unit,
        "meaning": one.meaning,
        "evidence": one.evidence.grade,
        "first": one.first,
        "bits": one.bits and list(one.bits),
        "raw": _raw(data[one.byte_range(machine)], machine, machine.size(one.kind)),
    }


def _record(number: int, entry: Entry) -> dict[str, Any]:
    layout, machine, block = entry.layout, entry.machine, entry.block
    place = {"record": number, "block": block.number, "offset": block.offset, "bad": entry.bad}
    if layout is None or machine is None:
        size = machine.cell if machine and machine.cell > 1 else 8
        return {"layout": "no layout", "fields": [], **place, "raw": _raw(entry.data, machine, size)}
    values = layout.unpack(entry.data, machine)
    fields = [_field(one, values[one.name][0], entry.data, machine) for one in layout.fields]
    return {"layout": layout.name, "fields": fields, **place, "word": machine.name}
