"""A function that Numba compiles. Numba is imported only if the cache lacks the code."""

from .._host import forks, overheads
from .._host.settings import setting
from . import cache, loader, nonblocking, processor
from .runtime import abi
from .runtime.abi import Convention
from .runtime.decorators import Function
from .runtime.signatures import TupleType, signature_of
from .stock import NeedsStockNumba


class Kernel:
    """The compiled forms of one function, by signature."""

    def __init__(self, function: Function, convention: Convention, key: object = None) -> None:
        self.function = function
        self._convention = convention
        self._key = key  # anything else on which the code depends
        self._package = function.__module__.rpartition(".")[0]
        self._addresses: dict[TupleType, int] = {}
        # The sources are read now, since an upgrade may replace them.
        self._is_cacheable = bool(cache.version_of(self._package))

    def _file_name(self, signature: TupleType) -> str:
        key = self.function.__module__, signature, self._key
        return cache.file_name(self._package, self.function.__name__, key)

    def _cached(self, signature: TupleType) -> cache.ObjectCode | None:
        if self._is_cacheable and processor.RUNS_HERE:
            return cache.read(self._file_name(signature))
        return None

    def _build(self, signature: TupleType) -> cache.ObjectCode:
        if cached := self._cached(signature):  # by a thread for which this one had to wait
            return cached
        from .compiler.build import build

        built = build(self.function, signature, self._convention)
        if built.portable and self._is_cacheable:
            cache.save(self._file_name(signature), built.portable)
        return built.local

    def _compile(self, signature: TupleType) -> cache.ObjectCode:
        missing = nonblocking.Missing(self.function.__module__, self.function.__name__, signature)
        nonblocking.before_compiling(missing if self._is_cacheable else None)
        from .supervision import supervised

        return supervised(self._build, signature)

    def address(self, signature: TupleType) -> int:
        """Return the address of the code for these types. Load it, or else compile it."""
        if signature in self._addresses:
            return self._addresses[signature]
        if setting("DISABLE_JIT"):
            raise RuntimeError(
                "rfast's kernels cannot run as plain Python; unset NUMBA_DISABLE_JIT"
            )
        if not abi.is_as_expected():
            raise NeedsStockNumba("NumPy's objects have an unknown layout")
        with forks.postponed(), overheads.counted():
            address = loader.load(self._cached(signature) or self._compile(signature))
        return self._addresses.setdefault(signature, address)


class CFunction(Kernel):
    """A kernel of integers, which compiled code calls by its address."""

    def __init__(
        self, function: Function, convention: Convention = Convention.C, key: object = None
    ) -> None:
        super().__init__(function, convention, key)
        self._signature = signature_of((0,) * function.__code__.co_argcount)

    def pointer(self) -> int:
        """Return the address."""
        return self.address(self._signature)
