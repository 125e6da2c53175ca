"""The twins of the ridge filters."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import checks, twins
from .._kernels.ridges import FRANGI, MEIJERING, SATO
from ._ridge_scales import Search, plan, respond

_KINDS = {"frangi": FRANGI, "hessian": FRANGI, "sato": SATO, "meijering": MEIJERING}


def ranks(name: str) -> Sequence[int]:
    """Return the numbers of axes that a ridge filter takes."""
    return twins.ANY_RANK if name == "meijering" else (2, 3)


def search_for(name: str, image: Any, given: dict[str, Any]) -> Search:
    """Check all the arguments of a ridge filter but its image."""
    if given.get("scale_range") is not None and given["scale_step"] is not None:
        checks.warn("Use keyword parameter `sigmas`; scikit-image has deprecated `scale_range`.")
        first, stop = given["scale_range"][:2]
        given = given | {"sigmas": np.arange(first, stop, given["scale_step"])}
    return plan(_KINDS[name], image, given, fill=name == "hessian")


def _run(name: str, given: dict[str, Any]) -> Any:
    image = twins.image_of_rank(given["image"], ranks(name))
    return respond(image, search_for(name, image, given))


def frangi(
    image: ArrayLike,
    sigmas: Iterable[ArrayLike] = range(1, 10, 2),
    scale_range: Sequence[float] | None = None,
    scale_step: float | None = None,
    alpha: float = 0.5,
    beta: float = 0.5,
    gamma: float | None = None,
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
    return _run("frangi", locals())


def hessian(
    image: ArrayLike,
    sigmas: Iterable[ArrayLike] = range(1, 10, 2),
    scale_range: Sequence[float] | None = None,
    scale_step: float | None = None,
    alpha: float = 0.5,
    beta: float = 0.5,
    gamma: float | None = 15,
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

    The further keywords are those of :func:`frangi`. The result jumps to 1
    where no scale responds, so ``"auto"`` means ``"fir"`` up to sigma 64.
    """
    return _run("hessian", locals())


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
    return _run("sato", locals())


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
    negative of that; pass the value to get it. The result jumps where the
    largest eigenvalue changes sign, so ``"auto"`` means ``"fir"`` up to sigma 64.
    """
    return _run("meijering", locals())
