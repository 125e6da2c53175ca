"""Makes the lazy form of a function, with that function's signature and help."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec

from .._arrays.bands import Halo
from .._arrays.caches import cached_property
from .._compat import checks
from .._compat.originals import replayable
from ._dask import Lazy, for_user
from ._inputs import lazy, tiny_like
from ._overlap import overlapped
from ._sources import Function

P = ParamSpec("P")


class Call:
    """One call of a lazy form. Each argument, given or not, is an attribute."""

    def __init__(self, eager: Function, args: Any, options: dict[str, Any]) -> None:
        args, options = replayable(args, options)
        bound = inspect.signature(eager).bind(*args, **options)
        (self._name, self.first), *others = bound.arguments.items()
        self.given: dict[str, Any] = dict(others)
        self.given |= self.given.pop("kwargs", {})
        if self.given.get("out") is not None or hasattr(self.given.get("output"), "__setitem__"):
            raise checks.InvalidArgument("a lazy result cannot go to out; use dask.array.store")
        meant = dict(bound.arguments)
        if hasattr(eager, "rewrite"):  # it follows another release of scikit-image
            eager.rewrite(meant)
        plain = inspect.unwrap(eager)
        parameters = inspect.signature(plain).parameters.values()
        defaults: Any = {p.name: {} if p.kind is p.VAR_KEYWORD else p.default for p in parameters}
        self._eager = eager
        self.arguments = defaults | meant

    def __getattr__(self, name: str) -> Any:
        if name not in self.arguments:
            raise AttributeError(name)
        return self.arguments[name]

    @cached_property
    def image(self) -> Lazy:
        """The first argument, as a Dask array."""
        return lazy(self.first, self._name)

    def eager(self, *without: str, **changes: Any) -> Function:
        """Return the whole-array function of one block, with the other arguments filled in.

        Those named in `without` are left out.
        """
        given = {name: value for name, value in self.given.items() if name not in without}
        return functools.partial(self._eager, **given | changes)

    def mapped(
        self,
        halos_of_call: Callable[["Call"], Sequence[Halo]],
        function: Function | None = None,
        *,
        selects: bool = False,
    ) -> Any:
        """Filter overlapping blocks. A trial on a tiny array first checks the arguments."""
        trial = self.eager()(tiny_like(self.image))
        function = function or self.eager()
        if isinstance(trial, list | tuple):
            parts = overlapped(
                function, [self.image], halos_of_call(self), trial[0].dtype, len(trial)
            )
            return type(trial)(parts)
        return overlapped(function, [self.image], halos_of_call(self), trial.dtype, selects=selects)


def _help(eager: Function, note: str) -> str:
    package = eager.__module__.split("._")[0]
    summary, _, rest = inspect.cleandoc(eager.__doc__ or "").partition("\n\n")
    rest = re.sub(r"(?ms)^(See Also|Examples)\n-+\n.*?(?=^\w[\w ]*\n-+\n|\Z)", "", rest)
    lazily = (
        f"The lazy form of :func:`{package}.{eager.__name__}`, for Dask arrays. The result cannot "
        f"go to an output array. {note}"
    )
    see_also = f"See Also\n--------\n{package}.{eager.__name__}\n\n"
    before, references, after = rest.partition("References\n---")
    text = f"{summary}\n\n{textwrap.fill(lazily, 96)}\n\n{before}{see_also}{references}{after}"
    return text.rstrip() + "\n"


def lazy_form(
    eager: Callable[P, Any], build: Callable[[Call], Any], note: str = ""
) -> Callable[P, Any]:
    """Return the form of a function whose result `build` makes. Its help gains a `note`."""

    @functools.wraps(eager)
    def form(*args: Any, **options: Any) -> Any:
        return for_user(build(Call(eager, args, options)))

    form.__module__ = "rfast.chunked"
    form.__doc__ = _help(eager, note)
    return form


def local(
    eager: Callable[P, Any], halos_of_call: Callable[[Call], Sequence[Halo]], note: str = ""
) -> Callable[P, Any]:
    """Return the lazy form of a filter whose outputs depend on nothing beyond its halos."""
    return lazy_form(eager, lambda call: call.mapped(halos_of_call), note)


def selecting(
    eager: Callable[P, Any], halos_of_call: Callable[[Call], Sequence[Halo]]
) -> Callable[P, Any]:
    """Like `local`, for a filter that picks among its inputs, and so never rounds otherwise."""
    return lazy_form(eager, lambda call: call.mapped(halos_of_call, selects=True))
