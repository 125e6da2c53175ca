"""scikit-image's class of regions, and whether a program has replaced parts of it."""

import functools
import operator
from collections.abc import Callable
from typing import Any

from ..._compat import releases

MODULE = releases.private("measure._regionprops")
Region: Any = MODULE._RegionProperties  # an older name, which programs leave alone
_CODE_FILE = MODULE._props_to_dict.__code__.co_filename


def _layers(attribute: Any) -> list[Any]:
    """Return the code of a property or a method, and of each function that it wraps."""
    function = getattr(attribute, "fget", attribute)
    inner = getattr(function, "__wrapped__", None)
    return [getattr(function, "__code__", None), *(_layers(inner) if inner else ())]


def _parts(name: str) -> list[str]:
    """Return a property's name, and those of all that it is computed from."""
    parts = [name]
    for part in parts:
        used = {used for code in _layers(getattr(Region, part)) if code for used in code.co_names}
        parts += sorted(used.intersection(vars(Region)).difference(parts))
    return parts


@functools.cache
def unchanged_test(name: str) -> Callable[[], bool]:
    """Return a quick test that a property is still computed by scikit-image's own code."""
    parts = _parts(name)
    codes = [code for part in parts for code in _layers(getattr(Region, part))]
    if not all(code and code.co_filename == _CODE_FILE for code in codes):
        return lambda: False
    look_up = operator.attrgetter(*parts)
    own = look_up(Region)
    return lambda: look_up(Region) == own
