"""Argument checks. Each raises before any work, and names the argument and the remedy."""

import enum
import functools
import math
import operator
import sys
import warnings
from collections.abc import Callable, Collection, Iterable
from types import FrameType
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

P = ParamSpec("P")
T = TypeVar("T")
Modes = tuple[str, ...]  # one for each filtered axis
_PLAIN = {bool, float, int, str, type(None)}
MODES = ("nearest", "reflect", "mirror", "wrap", "constant")
MOST_REPEATS = 10_000
_GRID_MODES = {"grid-mirror": "reflect", "grid-wrap": "wrap", "grid-constant": "constant"}


class InvalidArgument(ValueError):
    """An argument has a value that rfast does not accept."""


class WrongType(InvalidArgument, TypeError):
    """An argument has a type that rfast does not accept."""


class UnsupportedType(WrongType):
    """A type that some originals accept and others do not, so that a twin has to ask its own."""


class Mismatch(InvalidArgument, RuntimeError):
    """An invalid argument for which SciPy raises RuntimeError, so that either can be caught."""


class WrongShape(InvalidArgument, IndexError):
    """An invalid argument for which scikit-image raises IndexError."""


class TooLarge(InvalidArgument, MemoryError):
    """An invalid argument for which NumPy raises MemoryError."""


def loaded(value: Any) -> Any:
    """Read an array that is lazy or on disk, since `numpy.asarray` would drop its mask."""
    if isinstance(value, list | tuple) and not {int, float, bool}.issuperset(map(type, value)):
        return [loaded(item) for item in value]
    # netCDF's `mask` is a switch.
    has_mask = hasattr(value, "mask") and not hasattr(value, "set_auto_mask")
    if has_mask or isinstance(value, np.ndarray) or not hasattr(value, "__array__"):
        return value
    return value.compute() if hasattr(value, "__dask_graph__") else np.asanyarray(value)


def mask_of(value: Any) -> NDArray[Any] | None:
    """Return what NumPy's or astropy's masked arrays, or a list of them, hide; None if nothing."""
    if isinstance(value, list | tuple):
        if {int, float, bool}.issuperset(map(type, value)):
            return None
        masks = [mask_of(item) for item in value]
        hidden = next((mask for mask in masks if mask is not None), None)
        return (
            None
            if hidden is None
            else np.array([np.zeros_like(hidden) if m is None else m for m in masks])
        )
    mask = getattr(value, "mask", None)  # a table's is a method, and xarray's would be a coordinate
    if isinstance(mask, np.ndarray | np.bool_ | bool) and np.any(mask):
        return np.broadcast_to(np.asarray(mask, bool), np.shape(without_masks(value)))
    return None


def without_masks(value: Any) -> Any:
    """Return the numbers under the masks."""
    if isinstance(value, list | tuple) and not {int, float, bool}.issuperset(map(type, value)):
        return [without_masks(item) for item in value]
    return np.asarray(value) if hasattr(value, "mask") else value


def check_plain(value: Any, name: str) -> None:
    """Refuse a scale or an angle that has units or a mask, which NumPy would silently drop."""
    if isinstance(value, list | tuple):
        for item in value:
            if type(item) not in (int, float):
                check_plain(item, name)
        return
    bare = getattr(value, "data", value) if hasattr(value, "attrs") else value  # xarray's contents
    unit = getattr(bare, "unit", None) or getattr(bare, "units", None)
    if unit is not None and str(unit) not in ("", "dimensionless"):
        raise WrongType(
            f"{name} has the unit {unit}; give a plain number, in radians for an angle and in "
            "pixels or the unit of `spacing` for a scale"
        )
    if mask_of(value) is not None:
        raise InvalidArgument(f"{name} has masked values; fill them in first")


def scale(value: Any, name: str, *, positive: bool = False) -> float:
    """Return a length or a strength: a plain, finite number that is not negative."""
    if type(value) not in (float, int):
        check_plain(value, name)
    return number(value, name, positive=positive)


def count(value: Any, name: str) -> int:
    """Return how often to repeat a whole filter."""
    return integer(value, name, least=1, most=MOST_REPEATS)


def number(
    value: Any, name: str, *, least: float = 0.0, positive: bool = False, finite: bool = True
) -> float:
    """Return a real number that is at least `least`."""
    if type(value) not in (float, int):
        array = np.asarray(value)
        if array.size != 1 or array.dtype.kind not in "buif":
            raise WrongType(f"{name} must be a real number; got {value!r}")
        value = array.item()
    if finite and not math.isfinite(value):
        raise InvalidArgument(f"{name} must be finite; got {value}")
    if value < least or (positive and value == 0):
        raise InvalidArgument(
            f"{name} must be {'above' if positive else 'at least'} {least:g}; got {value}"
        )
    return float(value)


def real(value: Any, name: str, *, finite: bool = True) -> float:
    """Return a real number of either sign."""
    return number(value, name, least=-math.inf, finite=finite)


def limit(value: Any, name: str) -> float:
    """Return a number to compare with, which may be infinite."""
    if math.isnan(found := real(value, name, finite=False)):
        raise InvalidArgument(f"{name} must not be NaN")
    return found


def integer(value: Any, name: str, *, least: int = 0, most: float = math.inf) -> int:
    """Return a whole number within limits."""
    try:
        whole = operator.index(value)
    except TypeError:
        is_whole = isinstance(value, float | np.floating) and float(value).is_integer()
        error = UnsupportedType if is_whole else WrongType
        raise error(f"{name} must be an integer; got {value!r}") from None
    if not least <= whole <= most:
        span = f"at least {least}" if most == math.inf else f"from {least} to its limit of {most}"
        raise InvalidArgument(f"{name} must be {span}; got {whole}")
    return whole


def one_of(value: T, name: str, choices: Collection[T]) -> T:
    """Return `value` if it is among `choices`."""
    if isinstance(value, np.ndarray) or value not in tuple(choices):
        raise InvalidArgument(
            f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}"
        )
    return value


def mode(value: Any, extra: tuple[str, ...] = ()) -> str:
    """Return a border mode under its usual name."""
    if isinstance(value, str) and (name := _GRID_MODES.get(value, value)) in MODES + extra:
        return name
    raise Mismatch(f"mode must be one of {', '.join(MODES + extra)}; got {value!r}")


def modes(value: Any, count: int, extra: tuple[str, ...] = ()) -> Modes:
    """Return a border mode for each of `count` axes."""
    if isinstance(value, str):
        return (mode(value, extra),) * count
    return tuple(mode(item, extra) for item in each(value, "mode", count))


def border(value: Any, cval: Any) -> tuple[str, float]:
    """Return one border mode for all axes, and its value, which is 0 unless that is constant."""
    return (name := mode(value)), borders(name, cval, 1)[1]


def borders(value: Any, cval: Any, count: int, extra: tuple[str, ...] = ()) -> tuple[Modes, float]:
    """Return a border mode for each axis, and the value, which is 0 unless one is constant."""
    names = modes(value, count, extra)
    cval = real(cval, "cval", finite=False)
    return names, cval if "constant" in names else 0.0


def each(value: Any, name: str, count: int) -> tuple[Any, ...]:
    """Return one item for each of `count` axes, from a sequence or a single value."""
    if value is None or isinstance(value, int | float | str) or not np.iterable(value):
        return (value,) * count
    items = tuple(value)
    if len(items) != count:
        raise Mismatch(
            f"{name} needs one value, or one for each of {count} filtered axes; got {len(items)}"
        )
    return items


def scales(value: Any, name: str, count: int, *, positive: bool = False) -> tuple[float, ...]:
    """Return a finite number that is not negative for each of `count` axes."""
    if type(value) in (float, int):
        return (scale(value, name, positive=positive),) * count
    return tuple(scale(item, name, positive=positive) for item in each(value, name, count))


def spacing(value: Any, count: int) -> tuple[float, ...]:
    """Return the size of a voxel along each axis."""
    return (1.0,) * count if value is None else scales(value, "spacing", count, positive=True)


def fits(given: tuple[int, ...], shape: tuple[int, ...]) -> bool:
    """Tell whether a map serves a shape. A column or a row does; a bare vector could be either."""
    return len(given) == len(shape) and all(n in (1, m) for n, m in zip(given, shape, strict=True))


def _shape_of(item: Any) -> tuple[int, ...]:
    return (len(item),) if isinstance(item, list | tuple) else getattr(item, "shape", ())


def field(
    value: Any, name: str, shape: tuple[int, ...] | None = None, *, signed: bool = False
) -> NDArray[Any]:
    """Return a finite number as a 0-D float array, or a map of this shape as a float array."""
    check_plain(value, name)
    if (read := loaded(value)) is not value:
        check_plain(read, name)
    if isinstance(read, list | tuple) and len(set(map(_shape_of, read))) > 1:
        raise InvalidArgument(
            f"{name} mixes numbers and maps of different shapes; give one number or one map"
        )
    array = np.asarray(read)
    if array.dtype.kind not in "buif":
        raise WrongType(f"{name} must be a real number or an array of them; got {array.dtype}")
    if array.ndim and shape is not None and array.shape != shape:
        if not fits(array.shape, shape):
            raise InvalidArgument(
                f"{name} must be a number or a map of shape {shape}; got {array.shape}"
            )
        array = np.broadcast_to(array, shape)
    array = np.require(array, np.float32 if array.dtype == np.float32 else np.float64, ["C", "A"])
    low = array.min(initial=0)
    high = array.max(initial=0)
    if not (np.isfinite(low) and np.isfinite(high)):
        raise InvalidArgument(f"{name} must be finite; replace its NaN and infinite values")
    if low < 0 and not signed:
        raise InvalidArgument(f"{name} must be at least 0; got {low:g}")
    return array


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the first caller outside rfast, however deep the call."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("rfast."):
        frame = frame.f_back
        level = level + 1
    warnings.warn(message, category, stacklevel=level)


def cached_if_plain(function: Callable[P, T]) -> Callable[P, T]:
    """Cache a check of plain numbers and names, which would outlast a small image's filter."""
    cached = functools.lru_cache(maxsize=256, typed=True)(function)

    @functools.wraps(function)
    def call(*args: P.args, **options: P.kwargs) -> T:
        is_plain = _PLAIN.issuperset(map(type, args))
        for value in options.values():
            is_plain &= type(value) in _PLAIN or isinstance(value, enum.Enum)
        return (cached if is_plain else function)(*args, **options)  # type: ignore[arg-type]

    return call


def axes_of(axes: Any, ndim: int) -> tuple[int, ...]:
    """Return the axes that SciPy's argument names, counted from 0."""
    if axes is None:
        return tuple(range(ndim))
    listed = axes if isinstance(axes, Iterable) else [axes]
    found = tuple(integer(a, "axes", least=-ndim, most=ndim - 1) % ndim for a in listed)
    if len(set(found)) < len(found):
        raise InvalidArgument(f"axes names one axis twice: {axes}")
    return found
