"""Declares a twin: a drop-in replacement for a function of SciPy or scikit-image."""

import functools
import importlib
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from .._host import signals
from .._host.settings import setting
from . import checks, mirrors, originals, releases
from .originals import PLAIN, call_as_user, is_subclass, replayable

P = ParamSpec("P")
T = TypeVar("T")
Function = Callable[..., Any]
_NO_JIT = "NUMBA_DISABLE_JIT is set" if setting("DISABLE_JIT") else ""


def original_of(key: str) -> Function:
    """Return the original of a twin such as ``"filters.gaussian"``, even during a patch."""
    package, _, name = key.rpartition(".")
    return originals.real(getattr(importlib.import_module(mirrors.original_of(package)), name))


def warn_as_original(key: str, message: str, category: type[Warning], *args: Any) -> None:
    """Warn in our own words, or under a patch let the original do so on these tiny arguments."""
    if not originals.patched.get():
        checks.warn(message, category)
    elif not originals.comparer.get():
        call_as_user(original_of(key), args, {})


def _shared(twin: Function, original: Function, options: dict[str, Any]) -> dict[str, Any] | None:
    """Drop the keywords that only the twin has, or return None if one of them matters."""
    ours, theirs = (inspect.signature(f).parameters for f in (twin, original))
    own = {key: options[key] for key in options.keys() & {*ours, "method"} - theirs.keys()}
    for key, value in own.items():
        if not (value in ("auto", "fir") if key == "method" else value is ours[key].default):
            return None
    return {key: value for key, value in options.items() if key not in own}


def _with_plain_truths(value: Any) -> Any:
    """Pillow stores True as 255. NumPy reads that as 1, and SciPy as 255."""
    if not (isinstance(value, np.ndarray) and value.dtype == bool):
        return value
    if (stored := np.asarray(value).view(np.uint8)).max(initial=0) <= 1:
        return value
    originals.fall_back_if_patched("True is not stored as 1")
    return stored != 0


def _following(function: Any, change: releases.Change) -> Any:
    """Return a function with the arguments and the meaning of the installed release."""
    own = inspect.signature(function)

    @functools.wraps(function)
    def follow(*args: Any, **options: Any) -> Any:
        signature.bind(*args, **options)
        given = dict(zip(own.parameters, args, strict=False)) | options
        change.rewrite(given)
        return function(**given)

    parameters = [
        p.replace(default=change.defaults.get(name, p.default))
        for name, p in own.parameters.items()
    ]
    keyword = functools.partial(inspect.Parameter, kind=inspect.Parameter.KEYWORD_ONLY)
    parameters += [keyword(name, default=value) for name, value in change.keywords.items()]
    signature = own.replace(parameters=parameters)
    vars(follow).update(__signature__=signature, rewrite=change.rewrite)
    return follow


def twin(
    *,
    drops_subclasses: bool = False,
    of_masks: bool = False,
    renamed: tuple[str, str] | None = None,
) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Declare a twin of the function that has its name in the module that its package mirrors.

    An array subclass goes to the original, unless that `drops_subclasses`, as all of SciPy's do.
    A twin `of_masks` asks only whether each pixel is 0. `renamed` has a keyword's old name and its
    new one.
    """

    def declare(function: Any) -> Any:
        package = function.__module__.removeprefix("rfast.").rpartition(".")[0]
        key = f"{package}.{function.__name__}"
        keeps_subclasses = not drops_subclasses and package != "ndimage"

        if change := releases.change_of(key):
            function = _following(function, change)

        def shared(options: dict[str, Any]) -> dict[str, Any] | None:
            if change:
                change.restore(options := dict(options))
            return options and _shared(function, original_of(key), options)

        def call_original(reason: str, args: Any, options: dict[str, Any]) -> Any:
            originals.note(reason)
            kept = shared(options)
            return call_as_user(original_of(key), args, options if kept is None else kept)

        @functools.wraps(function)
        def call(*args: Any, **options: Any) -> Any:
            reason = _NO_JIT
            if not PLAIN.issuperset(map(type, values := (*args, *options.values()))):
                args, options = replayable(args, options)
                if keeps_subclasses and any(map(is_subclass, values)):
                    reason = "an argument is a special kind of array"
            if reason and shared(options) is not None:
                originals.fall_back_if_patched(reason)
                return call_original(reason, args, options)
            if renamed and renamed[0] in options and not change:
                originals.warn("{} is an older name; pass {}".format(*renamed), FutureWarning)
            try:
                if args and not of_masks:
                    return function(_with_plain_truths(args[0]), *args[1:], **options)
                return function(*args, **options)
            except checks.UnsupportedType as invalid:
                if originals.patched.get() or shared(options) is None:
                    raise
                with signals.ignoring(TypeError, ValueError):
                    return call_original(str(invalid), args, options)
                raise invalid from None
            except originals.Fallback as error:
                if originals.patched.get():
                    raise  # the patch calls the outermost original
                reason = str(error)
            return call_original(reason, args, options)

        return call

    return declare
