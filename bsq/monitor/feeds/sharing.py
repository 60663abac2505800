"""One socket, or one HTTP client, for all the channels that read the same address."""

import threading
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Generic, TypeVar

Resource = TypeVar("Resource")


class Shared(Generic[Resource]):
    """The first user of a key opens its resource, and the last one closes it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._open: dict[Hashable, tuple[Resource, ExitStack]] = {}
        self._users: Counter[Hashable] = Counter()

    @contextmanager
    def using(
        self, key: Hashable, opener: Callable[[], AbstractContextManager[Resource]]
    ) -> Iterator[Resource]:
        with self._lock:
            if key not in self._open:
                stack = ExitStack()
                self._open[key] = stack.enter_context(opener()), stack
            self._users[key] += 1
            resource, stack = self._open[key]
        try:
            yield resource
        finally:
            with self._lock:
                self._users[key] -= 1
                if not self._users[key]:
                    del self._users[key], self._open[key]
                    stack.close()
