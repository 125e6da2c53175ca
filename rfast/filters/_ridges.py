"""The twins of the ridge filters."""

from collections.abc import Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from .._conventions import arrays
from .._engine.ridge_measures import Sato
from .._engine.ridge_search import frangi_measure, listed_sigmas, meijering_measure, plan, respond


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
    """Measure vesselness, as :func:`skimage.filters.frangi` does.

    Parameters
    ----------
    image, sigmas, scale_range, scale_step, alpha, beta, gamma, black_ridges, mode, cval
        As in the original, which favours the smallest scale and takes the
        default `gamma` from the first of `sigmas` alone.
    spacing : float or sequence of float, optional
        The size of a voxel. `sigmas` and the Hessian are then in its units.
    normalize : bool
        Multiply the Hessian by sigma squared, as in [1]_, and take the default
        `gamma` from all scales. Wide vessels then score as narrow ones do, and
        the order of `sigmas` does not matter. Without `gamma`, it doubles the time.
    return_scale : bool
        Also return the sigma that won at each pixel, or 0 where none responded.
    method : str
        As in :func:`rfast.filters.gaussian`. The measure jumps where two
        eigenvalues tie in magnitude or one is exactly 0, so that rounding
        decides a few pixels; ``"fir"`` rounds as the original does.

    Returns
    -------
    response : ndarray
    scale : ndarray
        Only with `return_scale`.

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
    image = arrays.numeric(image)
    measure = frangi_measure(image.shape, alpha, beta, gamma)
    sigmas = listed_sigmas(sigmas, scale_range, scale_step)
    search = plan(
        image,
        measure,
        sigmas,
        black_ridges=black_ridges,
        mode=mode,
        cval=cval,
        spacing=spacing,
        method=method,
        return_scale=return_scale,
        normalize=normalize,
    )
    return respond(image, search)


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
    """Apply the hybrid Hessian filter, as :func:`skimage.filters.hessian` does.

    The further keywords are those of :func:`frangi`.
    """
    image = arrays.numeric(image)
    measure = frangi_measure(image.shape, alpha, beta, gamma)
    sigmas = listed_sigmas(sigmas, scale_range, scale_step)
    search = plan(
        image,
        measure,
        sigmas,
        black_ridges=black_ridges,
        mode=mode,
        cval=cval,
        spacing=spacing,
        method=method,
        return_scale=return_scale,
        normalize=normalize,
        fill=True,
    )
    return respond(image, search)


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
    """Measure tubeness, as :func:`skimage.filters.sato` does.

    The further keywords are those of :func:`frangi`.
    """
    image = arrays.numeric(image)
    search = plan(
        image,
        Sato(),
        sigmas,
        black_ridges=black_ridges,
        mode=mode,
        cval=cval,
        spacing=spacing,
        method=method,
        return_scale=return_scale,
    )
    return respond(image, search)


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
    """Measure neuriteness, as :func:`skimage.filters.meijering` does.

    The further keywords are those of :func:`frangi`. As in the original,
    `alpha` defaults to ``1 / (ndim + 1)``, though its manual gives the
    negative of that; pass the value to get it.
    """
    image = arrays.numeric(image)
    search = plan(
        image,
        meijering_measure(image.ndim, alpha),
        sigmas,
        black_ridges=black_ridges,
        mode=mode,
        cval=cval,
        spacing=spacing,
        method=method,
        return_scale=return_scale,
    )
    return respond(image, search)
