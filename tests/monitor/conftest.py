from contextlib import ExitStack

import pytest

from .harness import Child, Running


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def probe(stack):
    """Starts a probe in this process."""
    return lambda *inputs, **settings: stack.enter_context(Running(*inputs, **settings))


@pytest.fixture
def command(stack):
    """Starts `bsq monitor` in a process of its own."""
    return lambda *arguments, **options: stack.enter_context(Child(*arguments, **options))
