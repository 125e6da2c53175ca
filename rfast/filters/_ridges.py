"""The twins of the ridge filters."""

from collections.abc import Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from .._arrays import arrays
from .._compat import originals
from .._compat.twins import twin
from .._core.tensors.ridge_search import RidgeArguments, plan, respond


def _respond(name: str, image: ArrayLike, given: RidgeArguments) -> Any:
    values = arrays.with_any_mask(image)
    return respond(values, plan(name, values, given, originals.patched.get()))


@twin()
def frangi(
    image: ArrayLike,
    sigmas: Iterable[ArrayLike] = range(1, 10, 2),
    scale_range: Sequence[float] | None = None,
    scale_step: float | None = None,
    alpha: ArrayLike = 0.5,
    beta: ArrayLike = 0.5,
    gamma: ArrayLike | None = None,
    black_ridges: bool = True,
    mode: str = "reflect",
    cval: float = 0,
    *,
    spacing: ArrayLike | None = None,
    normalize: bool = False,
    return_scale: bool = False,
    method: str = "auto",
) -> Any:
    """Measure how much each pixel looks like part of a vessel.

    A drop-in replacement for :func:`skimage.filters.frangi`.
    As there, the smallest scale is favoured unless
    you `normalize`.

    Parameters
    ----------
    image : array_like
        A 2-D or 3-D grey image. Integers keep their values.
    sigmas : iterable of float
        The scales to try. Each pixel keeps its best response.
    scale_range : (float, float), optional
        With `scale_step`, a deprecated way to give `sigmas`.
    scale_step : float, optional
        The step through `scale_range`.
    alpha : float or array_like
        How readily a plate passes for a tube. It counts only in 3-D.
    beta : float or array_like
        How readily a blob passes for a tube.
    gamma : float or array_like, optional
        The curvature below which a response fades. None takes half the largest norm of the
        Hessian at the first of `sigmas`.
    black_ridges : bool
        Seek dark ridges on a bright ground, or if False the reverse.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    spacing : float or sequence of float, optional
        The size of a voxel. `sigmas` and the Hessian are then in its units.
    normalize : bool
        Multiply the Hessian by sigma squared, as in [1]_, and take the default `gamma` from all
        scales. Wide vessels then score as narrow ones do, and the order of `sigmas` does not
        matter. Without `gamma`, it doubles the time.
    return_scale : bool
        Also return the sigma that won at each pixel, or 0 where none responded.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    response : ndarray
        From 0 to 1.
    scale : ndarray
        Only with `return_scale`.

    See Also
    --------
    rfast.filters.sato
    rfast.filters.meijering
    rfast.filters.hessian

    References
    ----------
    .. [1] A. F. Frangi, W. J. Niessen, K. L. Vincken and M. A. Viergever,
       "Multiscale vessel enhancement filtering", MICCAI, 1998.

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import filters
    >>> valley = -np.exp(-((np.mgrid[:80, :80][0] - 40) ** 2) / (2 * 5.0**2))
    >>> response, scale = filters.frangi(valley, normalize=True, return_scale=True)
    >>> float(scale[40, 40])
    7.0
    """
    given = RidgeArguments(
        sigmas,
        black_ridges,
        mode,
        cval,
        spacing,
        return_scale,
        method,
        alpha,
        beta,
        gamma,
        normalize,
        scale_range,
        scale_step,
    )
    return _respond("frangi", image, given)


@twin()
def hessian(
    image: ArrayLike,
    sigmas: Iterable[ArrayLike] = range(1, 10, 2),
    scale_range: Sequence[float] | None = None,
    scale_step: float | None = None,
    alpha: ArrayLike = 0.5,
    beta: ArrayLike = 0.5,
    gamma: ArrayLike | None = 15,
    black_ridges: bool = True,
    mode: str = "reflect",
    cval: float = 0,
    *,
    spacing: ArrayLike | None = None,
    normalize: bool = False,
    return_scale: bool = False,
    method: str = "auto",
) -> Any:
    """Find continuous ridges with the hybrid Hessian filter.

    A drop-in replacement for :func:`skimage.filters.hessian`.

    Parameters
    ----------
    image : array_like
        A 2-D or 3-D grey image. Integers keep their values.
    sigmas : iterable of float
        The scales to try. Each pixel keeps its best response.
    scale_range : (float, float), optional
        With `scale_step`, a deprecated way to give `sigmas`.
    scale_step : float, optional
        The step through `scale_range`.
    alpha : float or array_like
        How readily a plate passes for a tube. It counts only in 3-D.
    beta : float or array_like
        How readily a blob passes for a tube.
    gamma : float or array_like, optional
        The curvature below which a response fades. None takes half the largest norm of the
        Hessian at the first of `sigmas`.
    black_ridges : bool
        Seek dark ridges on a bright ground, or if False the reverse.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    spacing : float or sequence of float, optional
        The size of a voxel. Scales and derivatives are then in its units.
    normalize : bool
        Multiply the Hessian by sigma squared, so that wide ridges score as narrow ones do.
    return_scale : bool
        Also return the sigma that won at each pixel, or 0 where none responded.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    response : ndarray
        Frangi's measure, but 1 wherever that is 0.
    scale : ndarray
        Only with `return_scale`.

    See Also
    --------
    rfast.filters.frangi
    rfast.filters.sato
    rfast.filters.meijering

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import filters
    >>> valley = -np.exp(-((np.mgrid[:41, :41][0] - 20) ** 2) / 18)
    >>> bool(filters.hessian(valley, [2])[20, 20] < 1)
    True
    """
    given = RidgeArguments(
        sigmas,
        black_ridges,
        mode,
        cval,
        spacing,
        return_scale,
        method,
        alpha,
        beta,
        gamma,
        normalize,
        scale_range,
        scale_step,
    )
    return _respond("hessian", image, given)


@twin()
def sato(
    image: ArrayLike,
    sigmas: Iterable[ArrayLike] = range(1, 10, 2),
    black_ridges: bool = True,
    mode: str = "reflect",
    cval: float = 0,
    *,
    spacing: ArrayLike | None = None,
    return_scale: bool = False,
    method: str = "auto",
) -> Any:
    """Measure how much each pixel looks like part of a tube.

    A drop-in replacement for :func:`skimage.filters.sato`.

    Parameters
    ----------
    image : array_like
        A 2-D or 3-D grey image. Integers keep their values.
    sigmas : iterable of float
        The scales to try. Each pixel keeps its best response.
    black_ridges : bool
        Seek dark ridges on a bright ground, or if False the reverse.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    spacing : float or sequence of float, optional
        The size of a voxel. Scales and derivatives are then in its units.
    return_scale : bool
        Also return the sigma that won at each pixel, or 0 where none responded.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    response : ndarray
        Sigma squared times the geometric mean of the curvatures across the tube.
    scale : ndarray
        Only with `return_scale`.

    See Also
    --------
    rfast.filters.frangi
    rfast.filters.meijering
    rfast.filters.hessian

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import filters
    >>> valley = -np.exp(-((np.mgrid[:41, :41][0] - 20) ** 2) / 18)
    >>> int(filters.sato(valley)[:, 20].argmax())
    20
    """
    given = RidgeArguments(sigmas, black_ridges, mode, cval, spacing, return_scale, method)
    return _respond("sato", image, given)


@twin()
def meijering(
    image: ArrayLike,
    sigmas: Iterable[ArrayLike] = range(1, 10, 2),
    alpha: float | None = None,
    black_ridges: bool = True,
    mode: str = "reflect",
    cval: float = 0,
    *,
    spacing: ArrayLike | None = None,
    return_scale: bool = False,
    method: str = "auto",
) -> Any:
    """Measure how much each pixel looks like part of a neurite.

    A drop-in replacement for :func:`skimage.filters.meijering`.

    Parameters
    ----------
    image : array_like
        An n-D grey image. Integers keep their values.
    sigmas : iterable of float
        The scales to try. Each pixel keeps its best response.
    alpha : float, optional
        How much of the other eigenvalues is mixed into each. The default is ``1 / (ndim + 1)``,
        as in the original, whose manual gives the negative of that.
    black_ridges : bool
        Seek dark ridges on a bright ground, or if False the reverse.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    spacing : float or sequence of float, optional
        The size of a voxel. Scales and derivatives are then in its units.
    return_scale : bool
        Also return the sigma that won at each pixel, or 0 where none responded.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    response : ndarray
        From 0 to 1: each scale is divided by its own maximum.
    scale : ndarray
        Only with `return_scale`.

    See Also
    --------
    rfast.filters.frangi
    rfast.filters.sato
    rfast.filters.hessian

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import filters
    >>> valley = -np.exp(-((np.mgrid[:41, :41][0] - 20) ** 2) / 18)
    >>> float(filters.meijering(valley)[20, 20])
    1.0
    """
    given = RidgeArguments(sigmas, black_ridges, mode, cval, spacing, return_scale, method, alpha)
    return _respond("meijering", image, given)
