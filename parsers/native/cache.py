"""Where compiled kernels are kept. Imports nothing heavy."""

import functools
import hashlib
import os
import tempfile
from pathlib import Path

import platformdirs

_PARSERS = Path(__file__).parent.parent


def cache_root() -> Path | None:
    """The first folder that we can write to: BSQ_CACHE_DIR, the user's cache, a private temporary one."""
    chosen = os.environ.get("BSQ_CACHE_DIR")
    for folder in (chosen, platformdirs.user_cache_dir("bsq", appauthor=False)):
        if folder and _is_writable(Path(folder)):
            return Path(folder)
    return _private_temporary_folder()


@functools.cache
def kernel_folder() -> Path | None:
    """A folder named after the parser's sources and this processor.

    Numba notices no change in a callee's file. It does tell processors apart, but numbers their files in one
    index, so two that compile at once into a shared folder could each be given the other's code.
    """
    digest = hashlib.sha256(_target().encode())
    for path in sorted(_PARSERS.rglob("*.py")):
        digest.update(path.read_bytes())
    root = cache_root()
    if root is None:
        return None
    folder = root / "kernels" / digest.hexdigest()[:16]
    return folder if _is_writable(folder) else None


def _target() -> str:
    """What the machine code depends on, beside the sources."""
    import numba
    from numba.core.registry import cpu_target

    processor = cpu_target.target_context.codegen().magic_tuple()
    return f"{numba.__version__} {processor} {numba.config.BOUNDSCHECK}"


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _private_temporary_folder() -> Path | None:
    user = os.getuid() if hasattr(os, "getuid") else 0
    try:
        folder = Path(tempfile.gettempdir()) / f"bsq-cache-{user}"
    except OSError:
        return None
    # The cache holds machine code, so a folder that someone else made there will not do.
    return folder if _is_writable(folder) and folder.lstat().st_uid == user else None
