"""Reads the positions of a spline, for its fit and for its evaluation. Time counts in days."""

import datetime
from typing import Any

import numpy as np

from ..._arrays.arrays import Array
from ..._arrays.missing import is_absent
from ..._compat import checks

_DAY = datetime.timedelta(days=1)
_GREGORIAN = "standard", "gregorian", "proleptic_gregorian"


def _without_unit(x: Any) -> Any:
    """Return astropy's or Pint's quantities of time as days, and refuse any other unit."""
    if isinstance(x, list | tuple) and any(hasattr(item, "to") for item in x):
        return [_without_unit(item) for item in x]
    bare = x.data if hasattr(x, "attrs") and hasattr(x, "dims") else x  # xarray's contents
    if not (hasattr(bare, "to") and (hasattr(bare, "unit") or hasattr(bare, "units"))):
        return x
    try:
        days = bare.to("day")
    except (TypeError, ValueError):
        checks.check_plain(bare, "x")
        days = bare
    return days.value if hasattr(days, "unit") else days.magnitude


def _days_of_object(item: Any) -> float:
    if is_absent(item):
        return np.nan
    if isinstance(item, datetime.timedelta):
        return item / _DAY
    if hasattr(item, "calendar"):  # a date of cftime, whose years need not be Gregorian
        midnight = {"hour": 0, "minute": 0, "second": 0, "microsecond": 0}
        return (item - item.replace(year=1970, month=1, day=1, **midnight)) / _DAY
    if isinstance(item, datetime.datetime):
        zone = None if item.tzinfo is None else datetime.UTC
        return (item - datetime.datetime(1970, 1, 1, tzinfo=zone)) / _DAY
    if isinstance(item, datetime.date):
        return (item - datetime.date(1970, 1, 1)) / _DAY
    return _days_of_array(np.asarray(item)).item()


def _days_of_array(times: Array) -> Array:
    if times.dtype.kind == "M":  # by way of days, since months have no one length
        days = times.astype("M8[D]")
        return _days_of_array(days - np.datetime64(0, "D")) + _days_of_array(times - days)
    if times.dtype.kind == "m":
        if np.datetime_data(times.dtype)[0] in ("Y", "M"):
            raise checks.WrongType("years and months have no one length; give durations in days")
        return np.asarray(times / np.timedelta64(1, "D"))
    if times.dtype.kind not in "buif":
        raise checks.WrongType(f"x must hold real numbers, dates or durations; got {times.dtype}")
    return times.astype(float, copy=False)


def read_positions(x: Any) -> tuple[Array, Array, str]:
    """Return the positions, which of them are marked as missing, and the calendar of any dates."""
    x = _without_unit(x)
    given = np.asarray(checks.without_masks(x) if checks.mask_of(x) is not None else x)
    calendar = "standard" if given.dtype.kind == "M" else ""
    if given.dtype == object:
        positions = np.vectorize(_days_of_object, otypes=[float])(given)
        missing = np.vectorize(is_absent, otypes=[bool])(given)
        first = next((item for item in given.flat if hasattr(item, "year")), None)
        calendar = "" if first is None else getattr(first, "calendar", "standard")
    else:
        positions = _days_of_array(given)
        missing = np.isnan(positions) & (given.dtype.kind in "mM" or hasattr(x, "isna"))
    if (mask := checks.mask_of(x)) is not None:
        positions = np.where(mask, np.nan, positions)
        missing = missing | mask
    return positions, missing, "standard" if calendar in _GREGORIAN else calendar
