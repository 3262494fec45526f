"""Tape images: SIMH, E11, TPC, AWS, P7B and bare files, each recognised by its content."""

from formats.containers.chart import Item, Part
from formats.containers.image import Image, read
from formats.containers.writing import NAMES, assemble, write
from formats.labels import Label
from formats.tape import Loss

__all__ = ["NAMES", "Image", "Item", "Label", "Loss", "Part", "assemble", "read", "write"]
