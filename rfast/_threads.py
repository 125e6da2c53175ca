"""The public control over threads."""

from contextlib import AbstractContextManager

from ._compat import checks
from ._host import threads


def limit_threads(count: int) -> AbstractContextManager[None]:
    """Use at most `count` threads within a ``with`` block.

    The limit holds for the calling thread only, and never raises the number
    that ``NUMBA_NUM_THREADS`` and :func:`numba.set_num_threads` allow. Results
    do not depend on it.

    Parameters
    ----------
    count : int
        The most threads to use.

    Returns
    -------
    context manager
        Restores the earlier limit at its end.

    See Also
    --------
    rfast.patch

    Examples
    --------
    >>> import rfast
    >>> with rfast.limit_threads(1):
    ...     rfast.filters.gaussian([1.0, 1.0])
    array([1., 1.])
    """
    return threads.limit(checks.integer(count, "count", least=1))
