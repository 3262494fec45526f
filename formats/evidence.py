"""How well each field of a card or a record is known."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Evidence:
    grade: str
    reason: str = ""

    def __str__(self) -> str:
        return f"{self.grade}: {self.reason}" if self.reason else self.grade


DOCUMENTED = Evidence("documented")


def inferred(how: str) -> Evidence:
    """It follows from the report."""
    return Evidence("inferred", how)


def reconstructed(why: str = "") -> Evidence:
    """We chose it."""
    return Evidence("reconstructed", why)
