"""Compares every twin with the installed originals, and remembers those that agree."""

import multiprocessing
import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool

from .._compat.records import all_records
from .._host import threads
from .._patch import trust
from .._verification import random_calls, strategies

_CALLS = 40


def fault_of(key: str) -> str:
    """Return why a twin cannot be trusted, if it cannot."""
    try:
        verdict = random_calls.compare(all_records()[key], range(_CALLS), strategies.USUAL_TYPES)
    except Exception as error:
        return f"it could not be compared ({type(error).__name__}: {error})"
    if verdict.faults:
        return verdict.faults[0]
    return "" if verdict.served >= _CALLS / 10 else "too few calls could be compared"


def _prepare() -> None:
    os.environ["RFAST_QUIET"] = "1"  # in this worker alone
    warnings.simplefilter("ignore")
    trust.trusts_all = True


def _faults(keys: list[str], workers: int) -> dict[str, str]:
    """Compare in other processes, so that an original that crashes fails only its own twin."""
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _prepare)
    found = {}
    try:
        for key, fault in zip(keys, pool.map(fault_of, keys), strict=True):
            found[key] = fault
            print(f"{'FAILED' if fault else 'ok':6}  {key}: {fault}".removesuffix(": "), flush=True)
    except BrokenProcessPool:
        first, *others = keys[len(found) :]
        if len(keys) == 1:
            print(f"FAILED  {first}: its process crashed", flush=True)
            return {first: "crashed"}
        return found | _faults([first], 1) | _faults(others, workers)
    finally:
        pool.shutdown(cancel_futures=True)
    return found


def verify() -> int:
    """Print the outcome, and return the exit status."""
    print(f"Comparing {trust.installed()}. Compiling may take some minutes.", flush=True)
    keys = [key for key, record in all_records().items() if record.has_original]
    faults = _faults(keys, min(threads.available(), 16))
    passed = [key for key, fault in faults.items() if not fault]
    print(f"{len(passed)} of {len(faults)} functions agree on {_CALLS} random calls each.")
    if not trust.remember(passed):
        print("No cache folder is writable, so this is not remembered. Set NUMBA_CACHE_DIR.")
        return 1
    print("If rfast does not know these releases, a patch now uses the functions that agree.")
    return int(len(passed) < len(faults))
