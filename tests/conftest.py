import signal

from bsq.parsers.pictures.warmup import warm_up


def pytest_configure(config):
    """A background job inherits SIGINT as ignored, and would pass that on to the commands under test."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_sessionstart(session):
    """Compile once, before the workers of pytest-xdist start, so that they all find the cache."""
    warm_up()
