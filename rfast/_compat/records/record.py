"""What a record says of a twin."""

import importlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import mirrors

Function = Callable[..., Any]
SampleCall = Callable[[Function, Any], Any]  # calls a twin or its original on an image
Arguments = dict[str, Any]  # of a call, by name and with the defaults; the first is also "image"
Call = Any  # a random call, as `_verification` makes it


def first_array(image: Any) -> Any:
    """Return a call's image, which for the elements of a tensor is the first of a list."""
    return np.asarray(image[0] if isinstance(image, list | tuple) else image)


def pixels(a: Arguments) -> float:
    """Return the work of a function whose time goes with the size of its image."""
    return a["image"].size


class Cost(NamedTuple):
    """An estimate of the original's time. The benchmark's section on costs measures the figures."""

    nanoseconds: float  # for each unit of work
    least: float  # microseconds; the twin's checks would outlast a quicker call
    work: Callable[[Arguments], float] = pixels
    is_slower: Callable[[Arguments], bool] = lambda a: False  # the original is quicker at any size

    def seconds(self, arguments: Arguments) -> float:
        """Return the estimate for one call."""
        return self.work(arguments) * self.nanoseconds / 1e9


class Tolerance(NamedTuple):
    """The largest difference in floats, as a share of the original's largest magnitude."""

    single: float = 0.0
    double: float = 0.0
    words: str = ""  # for the manual, where the figures are a share of something else
    power: int = 1  # of the image's values, with which rounding errors grow
    share: float = 1.0  # of the pixels, which must be within it
    floor: Callable[[Call], float] = lambda call: 0.0  # a further error that some calls may have


class Deviation(NamedTuple):
    """A case in which a twin differs on purpose. A patch does not, where the original works."""

    case: str
    original: str
    twin: str
    applies: Callable[[Call], bool] = lambda call: False  # to a random call
    error: str = ""  # or part of the original's error, where a twin and a patch give a result


class Strategies(NamedTuple):
    """How to draw a call. Whatever is not named here is drawn as `_verification` draws it."""

    # By parameter, or "image" for the first: values to choose from, or a function of the call.
    arguments: Mapping[str, Sequence[Any] | Callable[[Call], Any]] = {}
    always: Sequence[str] = ()  # the optional parameters that every call gives
    ndims: Sequence[int] = (1, 2, 2, 2, 3)
    types: Sequence[str] = ()  # that are as likely as all others together
    kinds: Sequence[str] = ()  # of image, likewise
    smallest: int = 1  # side
    served: float = 0.7  # the least share of valid calls that the twin serves itself
    is_unsafe: Callable[[Call], bool] = lambda call: False  # the original goes out of bounds

    def but(self, **arguments: Any) -> "Strategies":
        """Return these draws with other rules for some parameters."""
        return self._replace(arguments={**self.arguments, **arguments})


class Record(NamedTuple):
    """All that is known of a twin, apart from its code."""

    key: str
    sample: SampleCall  # a usual call, on a grey image of any type
    cost: Cost
    strategies: Strategies = Strategies()
    tolerance: Tolerance = Tolerance()
    deviations: Sequence[Deviation] = ()
    fallback: str = ""  # when the original serves the call, in the manual's words
    usual: Sequence[SampleCall] = ()  # further calls for the warm-up, which reach other kernels
    colour: Sequence[SampleCall] = ()  # the same, of an RGB image
    is_patched: bool = True
    reads: Function | None = None  # returns the values of a result that is not plain arrays
    outline: Function | None = None  # returns all but the values that a result computes on demand

    @property
    def package(self) -> str:
        """The mirrored package, such as ``"filters.rank"``."""
        return self.key.rpartition(".")[0]

    @property
    def name(self) -> str:
        """The function's own name."""
        return self.key.rpartition(".")[2]

    @property
    def function(self) -> Function:
        """The twin."""
        return getattr(importlib.import_module(f"rfast.{self.package}"), self.name)

    def completed(self, named: Arguments) -> Arguments:
        """Return a call's arguments with the twin's defaults, as a `Cost` takes them."""
        parameters = inspect.signature(self.function).parameters
        defaults = {name: p.default for name, p in parameters.items() if p.default is not p.empty}
        return defaults | named | {"image": named[next(iter(parameters))]}

    @property
    def original_module(self) -> str:
        """The name of the module that has the original."""
        return mirrors.original_of(self.package)

    @property
    def has_original(self) -> bool:
        """Whether the installed release has the function at all."""
        return hasattr(importlib.import_module(self.original_module), self.name)

    @property
    def original(self) -> Function:
        """The original, or during a patch its stand-in."""
        return getattr(importlib.import_module(self.original_module), self.name)
