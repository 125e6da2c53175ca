"""Holds a twin to its record on random calls, both by its own name and under a patch."""

import inspect
import re
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._compat import originals
from .._compat.records import differences
from .._compat.records.common import BYTE_ORDER
from .._compat.records.record import Function, Record
from .._patch import patch, state
from .strategies import ALL_TYPES, RandomCall

_OF_NUMPY = "encountered in|All-NaN|WRITEBACKIFCOPY"  # warnings from within the originals


class Outcome(NamedTuple):
    """What came of one call."""

    result: Any
    error: Exception | None
    warnings: set[type[Warning]]
    written: list[Any]  # the arguments that the call may have changed
    is_served: bool


class Verdict(NamedTuple):
    """What came of all calls."""

    valid: int  # the calls that the original accepts
    served: int  # those of them that the twin served by its own name
    served_patched: int
    faults: list[str]


def _outcome(record: Record, function: Function, call: RandomCall) -> Outcome:
    result = error = None
    with (
        warnings.catch_warnings(record=True, action="always") as caught,
        np.errstate(all="ignore"),
        originals.watch() as reasons,
    ):
        try:
            result = function(call.first, **call.options)
            result = list(result) if inspect.isgenerator(result) else result
            result = record.reads(result) if record.reads else result
        except Exception as raised:
            error = raised
    categories = {w.category for w in caught or () if not re.search(_OF_NUMPY, str(w.message))}
    # scikit-image 0.27 announces its version 2 in warnings that are hidden unless asked for.
    categories = {kind for kind in categories if kind.__name__ != "PendingSkimage2Change"}
    written = [call.image, *map(call.options.get, originals.OUTPUTS)]
    return Outcome(result, error, categories, written, not reasons)


def _fault(
    record: Record, call: RandomCall, ours: Outcome, theirs: Outcome, is_patched: bool
) -> str:
    """Return how two outcomes differ, beyond the record's tolerance."""
    if theirs.error:
        listed = (d.error for d in (BYTE_ORDER, *record.deviations) if d.error)
        if any(re.search(pattern, repr(theirs.error)) for pattern in listed):
            return ""
        # A twin's own refusals are ValueErrors, where the original may have failed by accident.
        is_refusal = isinstance(ours.error, ValueError) and not is_patched
        is_alike = is_refusal or isinstance(ours.error, type(theirs.error))
        return "" if is_alike else f"gave {ours.error or 'a result'!r} for {theirs.error!r}"
    if ours.error:
        return f"raised {ours.error!r}"
    if ours.warnings != theirs.warnings:
        return f"warned of {ours.warnings} for {theirs.warnings}"
    tolerance = record.tolerance
    size = differences.size_of(tolerance, call.first, call.options.get("cval") or 0)
    mine, wanted = ([outcome.result, *outcome.written] for outcome in (ours, theirs))
    gap = differences.difference(mine, wanted, size, tolerance.share)
    images = [call.first, call.options.get("intensity_image")]
    most = max(differences.bound(tolerance, images, theirs.result), tolerance.floor(call))
    return f"differs by {gap:.2g}, beyond {most:.2g}" if gap > most else ""


def compare(record: Record, seeds: Iterable[int], types: tuple[str, ...] = ALL_TYPES) -> Verdict:
    """Make one call for each seed by the original, by the twin, and under a patch."""
    valid = served = served_patched = 0
    faults = []
    for seed in seeds:
        call = RandomCall(record, seed, types)
        if record.strategies.is_unsafe(call):
            continue
        theirs = _outcome(record, originals.real(record.original), RandomCall(record, seed, types))
        ours = _outcome(record, record.function, RandomCall(record, seed, types))
        with patch(), state.serving_all():
            patched = _outcome(record, record.original, RandomCall(record, seed, types))
        if fault := _fault(record, call, patched, theirs, True):
            faults.append(f"seed {seed}, patched: {fault}")
        deviates = any(deviation.applies(call) for deviation in record.deviations)
        if not deviates and (fault := _fault(record, call, ours, theirs, False)):
            faults.append(f"seed {seed}: {fault}")
        if not theirs.error:
            valid += 1
            served += ours.is_served
            served_patched += patched.is_served
    return Verdict(valid, served, served_patched, faults)
