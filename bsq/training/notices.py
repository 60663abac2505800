"""What training has to say on the way."""

from collections.abc import Callable

Notify = Callable[[str], None]


class Notices:
    """Kept for the result, and passed on at once to whoever is waiting for it."""

    def __init__(self, notify: Notify | None = None) -> None:
        self.all: list[str] = []
        self._notify = notify

    def add(self, *notices: str | None) -> None:
        for notice in filter(None, notices):
            self.all.append(notice)
            if self._notify:
                self._notify(notice)
