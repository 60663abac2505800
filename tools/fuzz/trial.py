"""What a child process does with a case."""

from bsq.analysis.scorer import Scorer

from .harness import Trial
from .invariants import examine
from .mutations import Cases

_THREADED_EVERY = 16


def prepare(cases: Cases) -> Trial:
    """NUMBA_BOUNDSCHECK must be set by now: Numba reads it as it is imported."""
    from bsq.parsers.pictures import scheduler
    from bsq.parsers.pictures.warmup import warm_up

    from .canary import uncaught

    warm_up()
    if missed := uncaught():
        raise RuntimeError(f"an index out of range would go unnoticed in {', '.join(missed)}")
    scheduler.LEAST_MBS_FOR_THREADS = 0  # seeds are small, and would never reach a thread
    scorer = Scorer.load()
    return lambda number: examine(cases.make(number).data, scorer, number % _THREADED_EVERY == 0)
