"""What training has to say: notices on the way, and faults all at once."""

from collections.abc import Callable, Iterable

from ..errors import BsqError
from ..text import counted

Notify = Callable[[str], None]

_MOST_NAMED = 8


class TableError(BsqError):
    """All that is wrong with a table, a line for each fault."""

    def __init__(self, name: object, faults: list[str]) -> None:
        super().__init__(name, faults)
        self.name, self.faults = name, faults

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return f"{self.name}: {self.faults[0]}"
        return "\n  ".join([f"{self.name}: {counted(len(self.faults), 'problem')}", *self.faults])


class Notices:
    """Kept for the result, and passed on at once to whoever is waiting for it."""

    def __init__(self, notify: Notify | None = None) -> None:
        self.all: list[str] = []
        self._notify = notify

    def add(self, *notices: str) -> None:
        for notice in notices:
            self.all.append(notice)
            if self._notify:
                self._notify(notice)


def listed(things: Iterable[object]) -> str:
    names = [str(thing) for thing in things]
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
