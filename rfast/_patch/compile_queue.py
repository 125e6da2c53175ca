"""What a program under ``run`` does about a kernel that is not compiled: it asks another process.

Times here are estimates from a call's sizes and arguments, and no clock is read.
"""

import collections
import hashlib
import os
import pickle
from typing import Any, NamedTuple

from .._host import progress, signals
from .._jit import folders
from .._jit.nonblocking import Missing

_COMPILING = 6.0  # seconds, on the processor on which the records' costs were measured
_NOTICE = "rfast is compiling in the background. SciPy and scikit-image serve until it is ready."
Kind = tuple[str, str, int]  # of a call: the twin, and its image's type and number of axes


class Job(NamedTuple):
    """A kernel to compile, and a call whose other kernels will be needed next."""

    kind: Kind
    kernel: Missing | None
    arguments: dict[str, Any]  # as `rehearsals.describe` gives them

    @property
    def name(self) -> str:
        """The same for all jobs that ask for the same."""
        return hashlib.sha256(repr((self.kind, self.kernel)).encode()).hexdigest()[:16]


class Requests:
    """The compilations that this process has asked for."""

    def __init__(self) -> None:
        self._files: dict[Kind, str] = {}  # of the latest job of each kind
        self._queued: set[str] = set()
        self._awaited: set[str] = set()
        self._hopeless: set[Kind] = set()  # the kinds that a job did not help
        self._missed: dict[Kind, float] = collections.defaultdict(float)
        self._has_kernels = False

    def is_worth_a_wait(self, kind: Kind, seconds: float) -> bool:
        """Tell whether compiling now is quicker than the original."""
        return seconds >= _COMPILING or self._missed[kind] >= 5 * _COMPILING

    def is_pending(self, kind: Kind) -> bool:
        """Tell whether it is too soon to try the twin again."""
        return kind in self._hopeless or (kind in self._files and os.path.exists(self._files[kind]))

    def has_kernels(self) -> bool:
        """Tell, without loading a twin, whether any can be ready."""
        self._has_kernels = self._has_kernels or folders.has_kernels()
        return self._has_kernels

    def count_miss(self, kind: Kind, seconds: float) -> None:
        """Note that the original served a call for want of a kernel."""
        self._missed[kind] += seconds

    def enqueue(self, job: Job) -> None:
        """Leave a job to the background compiler."""
        from . import background

        self._hopeless.add(job.kind)
        if job.name in self._queued:
            return
        self._queued.add(job.name)
        with signals.ignoring(Exception):  # no failure here is the program's concern
            if queue := background.queue():
                self._files[job.kind] = os.path.join(queue, f"{job.name}.job")
                folders.write(self._files[job.kind], pickle.dumps(job))
                background.start(queue, os.getpid())
                self._hopeless.discard(job.kind)
                progress.tell_once(_NOTICE)

    def wait_for(self, job: Job) -> bool:
        """Have a job done at once. Tell whether the call is worth another try."""
        from . import background

        if job.name in self._awaited or not background.queue():
            return False
        self._awaited.add(job.name)
        progress.tell_once(progress.COMPILING)
        with signals.ignoring(Exception):
            background.do_now(pickle.dumps(job))
            return True
        return False


requests = Requests()
