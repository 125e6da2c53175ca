"""Makes the usual calls once, so that later processes find their kernels in the cache."""

import contextlib
import multiprocessing
import os
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

from .._compat import originals
from .._compat.mirrors import WITH_TWINS
from .._host import threads
from .._jit import cache, stock
from .._jit.loops import compile_loops
from . import usual_calls

_PACKAGES = (*WITH_TWINS, "")  # the last has rfast's own functions
# What the functions raise for a type or a number of axes that they do not take.
_REFUSALS = (originals.Fallback, ValueError, TypeError, RuntimeError, IndexError)


def _compile(package: str, dtype: str) -> set[str]:
    os.environ["RFAST_QUIET"] = "1"  # in this worker alone
    warnings.simplefilter("ignore")
    warnings.filterwarnings("error", module=stock.__name__)  # since nothing would be cached
    # A patch rounds in its own way, and so has kernels of its own.
    for is_patched in (False, True) if package else (False,):
        originals.patched.set(is_patched)
        for _, call in usual_calls.calls(package, dtype):
            with contextlib.suppress(*_REFUSALS), threads.limit(1):
                call()
    compile_loops()
    return cache.used


def warm_up(workers: int | None = None) -> set[str]:
    """Compile every package's kernels for every usual type, and return their paths."""
    paths: set[str] = set()
    start = time.perf_counter()
    workers = workers or min(threads.available(), 16)
    print(f"Compiling on {workers} {'core' if workers == 1 else 'cores'}.", flush=True)
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        jobs = [[pool.submit(_compile, p, t) for t in usual_calls.DTYPES] for p in _PACKAGES]
        for package, typed in zip(_PACKAGES, jobs, strict=True):
            for job in typed:
                paths |= job.result()
            print(f"{time.perf_counter() - start:5.0f} s  rfast.{package}".rstrip("."), flush=True)
    finally:
        pool.shutdown(cancel_futures=True)
    return paths
