from bsq.parsers.pictures.warmup import warm_up


def pytest_sessionstart(session):
    """Compile once, before the workers of pytest-xdist start, so that they all find the cache."""
    warm_up()
