"""The chunked ridge filters."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks
from .._conventions.arrays import Array
from .._engine.ridge_measures import Frangi, Sato
from .._engine.ridge_search import (
    Search,
    frangi_measure,
    largest_measures,
    listed_sigmas,
    meijering_measure,
    plan,
    respond,
)
from ._overlap import Core, Halo, Lazy, halos, lazy, maxima, overlapped, specimen
from ._second_read import read_after


def _halo(image: Lazy, search: Search) -> list[Halo]:
    return halos(image.shape, (g for s in search.scales for slope in s.slopes for g in slope), 2)


def _largest(search: Search, core: Core, block: Array) -> Array:
    tops = largest_measures(arrays.as_float(block, preserve_range=True), search, core)
    return np.reshape(tops, (-1, *[1] * block.ndim))


def _respond(image: Lazy, search: Search) -> Any:
    """Measure the whole array first where the filter needs its maxima."""
    arrays.numeric(specimen(image))
    if isinstance(search.measure, Frangi) and any(np.ndim(x) for x in search.measure):  # type: ignore[arg-type]
        raise checks.Refusal("alpha, beta and gamma must be numbers here, not maps")
    tops, first = None, search.first_pass
    if first.scales:
        axes, count = tuple(range(image.ndim)), len(first.scales)
        tops = maxima(partial(_largest, first), [image], _halo(image, first), count, axes).ravel()
        [image] = read_after(tops, image)
    call, parts = partial(respond, search=search), 2 * search.return_scale
    result = overlapped(call, [image], _halo(image, search), search.dtype, parts, tops=tops)
    return tuple(result) if parts else result


def frangi(
    image: Any,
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
    """The lazy :func:`rfast.filters.frangi`."""
    image = lazy(image)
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
    return _respond(image, search)


def hessian(
    image: Any,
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
    """The lazy :func:`rfast.filters.hessian`."""
    image = lazy(image)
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
    return _respond(image, search)


def sato(
    image: Any,
    sigmas: Iterable[ArrayLike] = range(1, 10, 2),
    black_ridges: bool = True,
    mode: str = "reflect",
    cval: float = 0,
    *,
    spacing: ArrayLike | None = None,
    return_scale: bool = False,
    method: str = "auto",
) -> Any:
    """The lazy :func:`rfast.filters.sato`."""
    image = lazy(image)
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
    return _respond(image, search)


def meijering(
    image: Any,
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
    """The lazy :func:`rfast.filters.meijering`."""
    image = lazy(image)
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
    return _respond(image, search)
