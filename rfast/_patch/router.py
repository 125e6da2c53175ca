"""Hands each call of an original to its twin, or back. A twin is imported at its first call."""

import contextlib
import contextvars
import functools
import inspect
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._arrays.caches import cached_property
from .._compat import checks, failures, originals
from .._compat.originals import call_as_user, is_subclass, replayable
from .._compat.records import of_package
from .._compat.records.record import Arguments, Record, first_array
from .._host import overheads, progress, signals, threads
from .._host.settings import setting
from .._jit import nonblocking
from . import containers, fast_path, state, trust
from .compile_queue import Job, requests

Function = Callable[..., Any]
_BRIEF = "filter1d", "find_objects"
_PROTOCOLS = "__array_namespace__", "__dlpack__", "__array_ufunc__", "__array_interface__"
_passing_on = contextvars.ContextVar("passing_on", default=False)


class _Failure(originals.Fallback):
    """Falls back where the twin raised an error that it should not have."""


class _Call(NamedTuple):
    """A call that is large enough to gain."""

    as_made: tuple[Any, dict[str, Any]]  # its arguments and its keywords
    converted: tuple[Any, dict[str, Any]]  # the same, with NumPy's arrays for other libraries'
    given: Arguments  # those by name
    seconds: float  # an estimate of the original's time


def _is_foreign(value: Any) -> bool:
    """Tell whether only the original can serve an argument: a GPU array, say, or long doubles."""
    if isinstance(value, np.ndarray | np.generic):
        return is_subclass(value) or value.dtype.type in (np.longdouble, np.clongdouble)
    if isinstance(value, type):  # such as `numpy.float32`, which has its instances' methods
        return False
    if type(value) in originals.PLAIN:
        return False
    return any(hasattr(type(value), name) for name in _PROTOCOLS) or is_subclass(value)


def _in_rows(result: Any, given: tuple[Any, ...]) -> Any:
    """Compiled code may count on the originals' C order, where a twin keeps that of its input."""
    if isinstance(result, list | tuple) and result and isinstance(result[0], np.ndarray):
        return type(result)(_in_rows(part, given) for part in result)
    if isinstance(result, np.ndarray) and not any(result is value for value in given):
        from .._arrays import arrays

        return arrays.as_c_contiguous(result, result.dtype).astype(result.dtype, copy=False)
    return result


def _within(
    variable: contextvars.ContextVar[bool], call: Function, /, *args: Any, **options: Any
) -> Any:
    token = variable.set(True)
    try:
        return call(*args, **options)
    finally:
        variable.reset(token)


def _common_start(ours: Any, theirs: Any) -> list[str]:
    """Return the leading positional parameters that two signatures share."""
    shared = []
    for mine, other in zip(ours.values(), theirs.values(), strict=False):
        if mine.name != other.name or mine.kind is not mine.POSITIONAL_OR_KEYWORD:
            break
        shared.append(mine.name)
    return shared


def _is_worker() -> bool:
    processes = sys.modules.get("multiprocessing.process")
    return bool(processes and processes.parent_process())


class Router:
    """Serves the calls of one original.

    A strict one needs no patch. It prints nothing, and waits for the compiler only to be checked.
    """

    def __init__(self, record: Record, original: Function, *, is_strict: bool = False) -> None:
        self._is_strict = is_strict
        self.record = record
        self.original = original
        self._key = record.key
        self.full_name = f"{record.original_module}.{record.name}"
        # These take a few microseconds, and have no warning that must point at the caller's line.
        self._is_brief = record.package == "ndimage" and record.name.endswith(_BRIEF)
        has_fast_path = record.key in fast_path.KEYS and not setting("DISABLE_JIT")
        self._fast_path = fast_path.FastPath(record.key, is_strict) if has_fast_path else None

    @cached_property
    def _twin(self) -> Function:
        with overheads.counted():
            return self.record.function

    @cached_property
    def _parameters(self) -> Any:
        return inspect.signature(self.original).parameters

    @cached_property
    def _defaults(self) -> Arguments:
        return {name: p.default for name, p in self._parameters.items() if p.default is not p.empty}

    def arguments(self, args: Any, options: dict[str, Any]) -> Arguments:
        """Return a call's arguments by name, as a record takes them."""
        given = self._defaults | options
        given.update(zip(self._parameters, args, strict=False))
        given["image"] = args[0] if args else given.get(next(iter(self._parameters)))
        return given

    def _microseconds(self, given: Arguments) -> float:
        """Estimate the original's time. It is 0 for lists, nonsense, and calls that would lose."""
        cost = self.record.cost
        try:
            microseconds = cost.seconds(given) * 1e6
            return 0.0 if microseconds < cost.least or cost.is_slower(given) else microseconds
        except Exception as error:
            if signals.is_the_programs(error):
                raise
            return 0.0

    @cached_property
    def _known(self) -> tuple[int, set[str] | None]:
        """The positions and the keywords that the twin mirrors. A newer original may have more."""
        ours = inspect.signature(self._twin).parameters
        theirs = self._parameters
        has_same_defaults = all(
            ours[key].default == theirs[key].default or repr(theirs[key].default) == "<DEPRECATED>"
            for key in ours.keys() & theirs.keys()
        )
        positions = len(_common_start(ours, theirs)) if has_same_defaults else -1
        keywords = ours.keys() & theirs.keys() if self._is_strict else set(ours)
        return positions, None if "kwargs" in ours else keywords

    def _threads(self) -> contextlib.AbstractContextManager[None]:
        """Workers already have a core each."""
        if (self._is_strict or state.is_run or state.invites) and _is_worker():
            return threads.limit(1)
        return contextlib.nullcontext()

    def _check(self, args: Any, options: dict[str, Any]) -> None:
        """Fall back for a call that the twin must not even try."""
        positions, keywords = self._known
        if len(args) > positions or not (keywords is None or keywords.issuperset(options)):
            originals.fall_back("rfast does not know all of its arguments")

    def _serve(self, args: Any, options: dict[str, Any], given: Arguments, waits: bool) -> Any:
        """Return the twin's result, or leave the inputs as they were and raise `Fallback`."""
        values = (*args, *options.values())
        backup = None
        try:
            self._check(args, options)
            backup = failures.Backup(map(given.get, originals.OUTPUTS), values)
            twin = self._twin
            if backup.is_whole and not waits:
                twin = functools.partial(_within, nonblocking.is_on, twin)
            elif self._is_strict and not waits:
                originals.fall_back("it overwrites an input that is too large to copy")
            with self._threads():
                result = _within(originals.patched, twin, *args, **options)
            return _in_rows(result, values)
        except (checks.InvalidArgument, originals.Fallback) as error:  # before any writing
            raise originals.Fallback(str(error)) from None
        except Exception as error:
            if signals.is_the_programs(error) or (backup and not backup.is_whole):
                raise
            if backup:
                backup.restore()
            if isinstance(error, nonblocking.NotCompiled):
                raise
            reason = f"rfast failed in {self.full_name} ({type(error).__name__}: {error})"
            raise _Failure(reason) from None

    def _serve_if_compiled(
        self, args: Any, options: dict[str, Any], given: Arguments, seconds: float
    ) -> Any:
        """Like `_serve`, but another process compiles, and only a long call waits for it."""
        image = first_array(given["image"])
        kind = self.record.key, image.dtype.str, image.ndim
        is_long = not self._is_strict and requests.is_worth_a_wait(kind, seconds)
        while is_long or not requests.is_pending(kind):
            missing = None
            try:
                if requests.has_kernels():
                    return self._serve(args, options, given, waits=False)
            except nonblocking.NotCompiled as error:
                missing = error.kernel
            from . import rehearsals

            named = dict(zip(self._parameters, args, strict=False)) | options
            job = Job(kind, missing, rehearsals.describe(named, image))
            if not is_long:
                requests.enqueue(job)
                break
            if not requests.wait_for(job):
                return self._serve(args, options, given, waits=True)
        requests.count_miss(kind, seconds)
        originals.fall_back("its kernels were not yet compiled")

    def _pass_on(self, args: Any, options: dict[str, Any]) -> Any:
        return _within(_passing_on, call_as_user, self.original, args, options)

    def _serve_both_ways(self, call: _Call) -> Any:
        from .comparison import Comparison

        def by_twin(args: Any, options: dict[str, Any]) -> Any:
            args, options = self._with_arrays(args, options)
            return self._serve(args, options, self.arguments(args, options), waits=True)

        return Comparison(self.record, call.given).make(by_twin, self._pass_on, *call.as_made)

    def _with_arrays(self, args: Any, options: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
        record = self.record
        parameters = list(self._parameters)
        return containers.with_arrays(record.package, record.name, parameters, args, options)

    def _try_twin(self, call: _Call) -> Any:
        args, options = call.converted
        if any(map(_is_foreign, (*args, *options.values()))):
            originals.fall_back("an argument is a special kind of array")
        # A call from within a twin waits, or does not, as that twin's call does.
        is_outermost = not originals.patched.get()
        if is_outermost and state.checkers:
            return self._serve_both_ways(call)
        if is_outermost and (state.is_nonblocking() or (self._is_strict and not state.serves_all)):
            return self._serve_if_compiled(args, options, call.given, call.seconds)
        return self._serve(args, options, call.given, waits=True)

    def _why_not(self, given: Arguments) -> str:
        """Return why a call that has no estimate goes to the original."""
        image = given["image"]
        with signals.ignoring(Exception):
            if self.record.cost.seconds(given) * 1e6 < self.record.cost.least:
                return "the call is too small to gain"
            return "the original is quicker for such a shape or such values"
        if not isinstance(image, np.ndarray):
            return f"its image is a {type(image).__name__}, and not an array that rfast reads"
        return "rfast cannot tell its size from its arguments"

    def _route(
        self, args: Any, options: dict[str, Any], given: Arguments, microseconds: float
    ) -> Any:
        """Serve a call or hand it over, and tell any report."""
        start = overheads.clock()
        reason = ""
        has_failed = False
        parts: list[str] = []
        token = originals.left_parts.set(parts)
        try:
            if self._key in state.skipped:
                reason = "it is skipped"
            elif not (state.serves_all or microseconds):
                reason = self._why_not(given)
            else:
                args, options = replayable(args, options)
                converted = self._with_arrays(args, options)
                call = _Call(
                    (args, options), converted, self.arguments(*converted), microseconds / 1e6
                )
                try:
                    if self._is_strict:
                        return _within(progress.is_quiet, self._try_twin, call)
                    return self._try_twin(call)
                except originals.Fallback as error:
                    reason = str(error)
                    has_failed = isinstance(error, _Failure)
            originals.note(reason)
            result = self._pass_on(args, options)
            if has_failed:  # if the original raises too, the fault is the call's
                failures.tell(reason, self._is_strict)
            return result
        finally:
            originals.left_parts.reset(token)
            if state.reports and not originals.patched.get():
                self._report(reason, parts, overheads.clock() - start, microseconds / 1e6)

    def _report(self, reason: str, parts: list[str], seconds: float, estimate: float) -> None:
        from .summary import IN_PART, PASSED, SERVED

        outcome = PASSED if reason else IN_PART if parts else SERVED
        if outcome == IN_PART:
            reason = f"the original computed {', '.join(dict.fromkeys(parts))}"
        for report in state.reports:
            report.add(self.full_name, outcome, reason, seconds, estimate)

    def _watch_fast_path(self, path: fast_path.FastPath, args: Any, options: Any) -> Any:
        """Try the fast path under a report or a check. A check waits, so that it sees all."""
        if originals.patched.get():
            return None
        serve = functools.partial(path.serve, waits=bool(state.checkers))
        start = overheads.clock()
        if (result := serve(args, options)) is None:
            return None
        given = self.arguments(args, options)
        if state.checkers:
            from .comparison import Comparison

            result = Comparison(self.record, given).make(serve, self._pass_on, args, options)
        seconds = overheads.clock() - start
        # An estimate leaves out the original's checks, which take longer than all of this call.
        self._report("", [], seconds, max(self.record.cost.seconds(given), seconds))
        return result

    def call(self, args: Any, options: dict[str, Any]) -> Any:
        """Serve a call of the original, in whichever way is best."""
        # A stand-in that was imported by name outlives the patch, and must then do nothing.
        is_on = (self._is_strict or state.active) and not _passing_on.get()
        path = self._fast_path
        if path and is_on and not (state.serves_all or self._key in state.skipped):
            if state.reports or state.checkers:
                result = self._watch_fast_path(path, args, options)
            else:
                result = path.serve(args, options)
            if result is not None:
                return result
        given = self.arguments(args, options)
        image = given["image"]
        if is_on:
            if type(image) is not np.ndarray:
                given = self.arguments(*self._with_arrays(args, options))
            microseconds = self._microseconds(given)
            if microseconds or state.serves_all or state.reports:
                return self._route(args, options, given, microseconds)
        if self._is_brief and isinstance(image, np.ndarray) and image.dtype.kind != "c":
            return self.original(*args, **options)
        return call_as_user(self.original, args, options)


def strict_call(package: str, name: str, original: Function) -> Function | None:
    """Return how `rfast.strict` serves a function that has a twin, or None if it does not."""
    record = of_package(package)[name]
    library = record.original_module.partition(".")[0]
    if record.is_patched and trust.is_trusted(library, record.key, warns=False):
        return Router(record, original, is_strict=True).call
    return None
