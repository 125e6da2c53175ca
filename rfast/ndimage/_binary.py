"""The binary morphology of `scipy.ndimage`, with its signatures."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arrays.arrays import Array
from .._arrays.outputs import Output, scipy_output
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.labels.components import connectivity
from .._core.morphology.binary import Erosion, apply_steps
from ._arguments import ordinary

_ERODE = False
_DILATE = True


class _Rule(NamedTuple):
    """The arguments that say what each erosion or dilation does."""

    structure: Any
    origin: Any
    axes: Any
    border_value: Any
    iterations: Any = -1


def _step(ndim: int, dilates: bool, rule: _Rule) -> Erosion:
    axes = checks.axes_of(rule.axes, ndim)
    structure = connectivity(len(axes), 1) if rule.structure is None else rule.structure
    structure = np.asarray(structure, bool)
    if structure.ndim != len(axes) or not structure.size:
        raise checks.Mismatch(f"structure needs {len(axes)} axes; got shape {structure.shape}")
    shifts = [
        checks.integer(x, "origin", least=-(2**31))
        for x in checks.each(rule.origin, "origin", len(axes))
    ]
    if dilates:
        structure = np.flip(structure)
        shifts = [-shift - (n % 2 == 0) for shift, n in zip(shifts, structure.shape, strict=True)]
    # As in SciPy, the structure's axes come in ascending order, however they are listed.
    if len(axes) < ndim:
        structure = np.expand_dims(structure, tuple(set(range(ndim)) - set(axes)))
    by_axis = dict(zip(axes if len(axes) < ndim else range(ndim), shifts, strict=True))
    centre = tuple(n // 2 + by_axis.get(axis, 0) for axis, n in enumerate(structure.shape))
    if not all(0 <= c < n for c, n in zip(centre, structure.shape, strict=True)):
        raise checks.WrongShape(f"an origin of {rule.origin} lies outside the structure")
    if not structure.any():
        originals.fall_back("the structure is empty")
    border = checks.integer(rule.border_value, "border_value", least=-(2**31))
    iterations = checks.integer(rule.iterations, "iterations", least=-(2**31))
    return Erosion(structure, centre, dilates, bool(border), iterations)


def _apply(
    dilations: Sequence[bool],
    input: ArrayLike,
    rule: _Rule,
    mask: Any,
    output: Any,
    invert: bool = False,
) -> Array:
    """Make erosions and dilations in this order."""
    image = ordinary(input)
    steps = [_step(image.ndim, dilates, rule) for dilates in dilations]
    if mask is not None and (mask := ordinary(mask)).shape != image.shape:
        raise checks.Mismatch(f"mask must have shape {image.shape}; got {mask.shape}")
    to = scipy_output(output, image) if isinstance(output, np.ndarray) else Output(np.dtype(bool))
    if to.dtype.kind == "c" or (steps[0].iterations != 1 and to.dtype != bool):
        originals.fall_back("SciPy iterates in the output's own type")
    is_wide = steps[0].iterations != 1 and mask is not None and mask.itemsize > 1
    if is_wide and not np.array_equal(mask.astype(np.int8) != 0, mask != 0):
        originals.fall_back("SciPy reads the mask as int8 after the first iteration")
    result = apply_steps(image, steps, mask)
    return to.take(np.logical_not(result, out=result) if invert else result)


@twin(of_masks=True)
def binary_erosion(
    input: ArrayLike,
    structure: ArrayLike | None = None,
    iterations: int = 1,
    mask: ArrayLike | None = None,
    output: Any = None,
    border_value: int = 0,
    origin: int | Sequence[int] = 0,
    brute_force: bool = False,
    *,
    axes: int | Sequence[int] | None = None,
) -> Array:
    """Keep the pixels around which the structure fits inside the mask.

    A drop-in replacement for :func:`scipy.ndimage.binary_erosion`.

    Parameters
    ----------
    input : array_like
        An n-D mask. Every value but 0 counts as set.
    structure : array_like of bool, optional
        The structuring element; a cross by default.
    iterations : int
        How often to repeat each operation. Below 1, it is repeated until nothing changes.
    mask : array_like of bool, optional
        Only the pixels that are set here may change.
    output : ndarray, optional
        Where to put the result, or its type, which is ignored as it is in SciPy.
    border_value : int
        The value beyond the borders, 0 or 1.
    origin : int or sequence of int
        Move the window this many samples toward the start of an axis, or in a dilation toward its
        end.
    brute_force : bool
        Accepted for compatibility. It does not change the result.
    axes : int or sequence of int, optional
        The axes to work along; all by default.

    Returns
    -------
    ndarray
        Booleans, or `output` if that is an array.

    See Also
    --------
    rfast.ndimage.binary_dilation
    rfast.morphology.erosion

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.binary_erosion([0, 1, 1, 1, 0])
    array([False, False,  True, False, False])
    """
    rule = _Rule(structure, origin, axes, border_value, iterations)
    return _apply([_ERODE], input, rule, mask, output)


@twin(of_masks=True)
def binary_dilation(
    input: ArrayLike,
    structure: ArrayLike | None = None,
    iterations: int = 1,
    mask: ArrayLike | None = None,
    output: Any = None,
    border_value: int = 0,
    origin: int | Sequence[int] = 0,
    brute_force: bool = False,
    *,
    axes: int | Sequence[int] | None = None,
) -> Array:
    """Grow a mask by a structure.

    A drop-in replacement for :func:`scipy.ndimage.binary_dilation`.

    Parameters
    ----------
    input : array_like
        An n-D mask. Every value but 0 counts as set.
    structure : array_like of bool, optional
        The structuring element; a cross by default.
    iterations : int
        How often to repeat each operation. Below 1, it is repeated until nothing changes.
    mask : array_like of bool, optional
        Only the pixels that are set here may change.
    output : ndarray, optional
        Where to put the result, or its type, which is ignored as it is in SciPy.
    border_value : int
        The value beyond the borders, 0 or 1.
    origin : int or sequence of int
        Move the window this many samples toward the start of an axis, or in a dilation toward its
        end.
    brute_force : bool
        Accepted for compatibility. It does not change the result.
    axes : int or sequence of int, optional
        The axes to work along; all by default.

    Returns
    -------
    ndarray
        Booleans, or `output` if that is an array.

    See Also
    --------
    rfast.ndimage.binary_erosion
    rfast.morphology.dilation

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.binary_dilation([0, 0, 1, 0, 0])
    array([False,  True,  True,  True, False])
    """
    rule = _Rule(structure, origin, axes, border_value, iterations)
    return _apply([_DILATE], input, rule, mask, output)


@twin(of_masks=True)
def binary_opening(
    input: ArrayLike,
    structure: ArrayLike | None = None,
    iterations: int = 1,
    output: Any = None,
    origin: int | Sequence[int] = 0,
    mask: ArrayLike | None = None,
    border_value: int = 0,
    brute_force: bool = False,
    *,
    axes: int | Sequence[int] | None = None,
) -> Array:
    """Erode and then dilate, which removes the parts that are smaller than the structure.

    A drop-in replacement for :func:`scipy.ndimage.binary_opening`.

    Parameters
    ----------
    input : array_like
        An n-D mask. Every value but 0 counts as set.
    structure : array_like of bool, optional
        The structuring element; a cross by default.
    iterations : int
        How often to repeat each operation. Below 1, it is repeated until nothing changes.
    output : ndarray, optional
        Where to put the result, or its type, which is ignored as it is in SciPy.
    origin : int or sequence of int
        Move the window this many samples toward the start of an axis, or in a dilation toward its
        end.
    mask : array_like of bool, optional
        Only the pixels that are set here may change.
    border_value : int
        The value beyond the borders, 0 or 1.
    brute_force : bool
        Accepted for compatibility. It does not change the result.
    axes : int or sequence of int, optional
        The axes to work along; all by default.

    Returns
    -------
    ndarray
        Booleans, or `output` if that is an array.

    See Also
    --------
    rfast.ndimage.binary_closing

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.binary_opening([1, 0, 1, 1, 1])
    array([False, False,  True,  True,  True])
    """
    rule = _Rule(structure, origin, axes, border_value, iterations)
    return _apply([_ERODE, _DILATE], input, rule, mask, output)


@twin(of_masks=True)
def binary_closing(
    input: ArrayLike,
    structure: ArrayLike | None = None,
    iterations: int = 1,
    output: Any = None,
    origin: int | Sequence[int] = 0,
    mask: ArrayLike | None = None,
    border_value: int = 0,
    brute_force: bool = False,
    *,
    axes: int | Sequence[int] | None = None,
) -> Array:
    """Dilate and then erode, which fills the gaps that are smaller than the structure.

    A drop-in replacement for :func:`scipy.ndimage.binary_closing`.

    Parameters
    ----------
    input : array_like
        An n-D mask. Every value but 0 counts as set.
    structure : array_like of bool, optional
        The structuring element; a cross by default.
    iterations : int
        How often to repeat each operation. Below 1, it is repeated until nothing changes.
    output : ndarray, optional
        Where to put the result, or its type, which is ignored as it is in SciPy.
    origin : int or sequence of int
        Move the window this many samples toward the start of an axis, or in a dilation toward its
        end.
    mask : array_like of bool, optional
        Only the pixels that are set here may change.
    border_value : int
        The value beyond the borders, 0 or 1.
    brute_force : bool
        Accepted for compatibility. It does not change the result.
    axes : int or sequence of int, optional
        The axes to work along; all by default.

    Returns
    -------
    ndarray
        Booleans, or `output` if that is an array.

    See Also
    --------
    rfast.ndimage.binary_opening

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.binary_closing([0, 1, 0, 1, 0])
    array([False,  True,  True,  True, False])
    """
    rule = _Rule(structure, origin, axes, border_value, iterations)
    return _apply([_DILATE, _ERODE], input, rule, mask, output)


@twin(of_masks=True)
def binary_propagation(
    input: ArrayLike,
    structure: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    output: Any = None,
    border_value: int = 0,
    origin: int | Sequence[int] = 0,
    *,
    axes: int | Sequence[int] | None = None,
) -> Array:
    """Grow seeds until they fill their regions of a mask.

    A drop-in replacement for :func:`scipy.ndimage.binary_propagation`. The cost does not depend on
    how far they grow.

    Parameters
    ----------
    input : array_like
        An n-D mask. Every value but 0 counts as set.
    structure : array_like of bool, optional
        The structuring element; a cross by default.
    mask : array_like of bool, optional
        Only the pixels that are set here may change.
    output : ndarray, optional
        Where to put the result, or its type, which is ignored as it is in SciPy.
    border_value : int
        The value beyond the borders, 0 or 1.
    origin : int or sequence of int
        Move the window this many samples toward the start of an axis, or in a dilation toward its
        end.
    axes : int or sequence of int, optional
        The axes to work along; all by default.

    Returns
    -------
    ndarray
        Booleans, or `output` if that is an array.

    See Also
    --------
    rfast.ndimage.binary_fill_holes

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.binary_propagation([1, 0, 0, 0], mask=[1, 1, 0, 1])
    array([ True,  True, False, False])
    """
    rule = _Rule(structure, origin, axes, border_value)
    return _apply([_DILATE], input, rule, mask, output)


@twin(of_masks=True)
def binary_fill_holes(
    input: ArrayLike,
    structure: ArrayLike | None = None,
    output: Any = None,
    origin: int | Sequence[int] = 0,
    *,
    axes: int | Sequence[int] | None = None,
) -> Array | None:
    """Fill the background that is not connected to a border.

    A drop-in replacement for :func:`scipy.ndimage.binary_fill_holes`.

    Parameters
    ----------
    input : array_like
        An n-D mask. Every value but 0 counts as set.
    structure : array_like of bool, optional
        Which pixels of the background are connected; a cross by default.
    output : ndarray, optional
        Where to put the result, or its type, which is ignored as it is in SciPy.
    origin : int or sequence of int
        Move the window this many samples toward the start of an axis, or in a dilation toward its
        end.
    axes : int or sequence of int, optional
        The axes to work along; all by default.

    Returns
    -------
    ndarray or None
        Booleans, or None if `output` is an array.

    See Also
    --------
    rfast.ndimage.binary_propagation
    rfast.morphology.remove_small_holes

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.binary_fill_holes([0, 1, 0, 1, 0])
    array([False,  True,  True,  True, False])
    """
    background = np.logical_not(ordinary(input))
    nothing = np.broadcast_to(False, background.shape)
    rule = _Rule(structure, origin, axes, border_value=1)
    result = _apply([_DILATE], nothing, rule, background, output, invert=True)
    return None if result is output else result
