"""The twin of `map_array`."""

import numpy as np

from .._arrays import arrays, dtypes
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.histogram import levels


@twin()
def map_array(
    input_arr: Array, input_vals: Array, output_vals: Array, out: Array | None = None
) -> Array:
    """Replace each integer of an array by the value that is paired with it.

    A drop-in replacement for :func:`skimage.util.map_array`.

    Parameters
    ----------
    input_arr : ndarray of int
        The labels to replace.
    input_vals : ndarray of int
        The labels that have a new value. All others become 0.
    output_vals : ndarray
        Their new values, in the same order.
    out : ndarray, optional
        Where to put the result. It must be contiguous.

    Returns
    -------
    ndarray
        The new values, in the type of `out` or else of `output_vals`.

    See Also
    --------
    rfast.segmentation.relabel_sequential

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import util
    >>> util.map_array(np.array([1, 7, 3]), np.array([1, 7]), np.array([0.5, 2.0]))
    array([0.5, 2. , 0. ])
    """
    if not all(isinstance(array, np.ndarray) for array in (input_arr, input_vals, output_vals)):
        originals.fall_back("an argument is not an array")
    if input_arr.dtype.kind not in "iu":
        raise checks.WrongType(f"input_arr must hold integers; got {input_arr.dtype}")
    dtype = (output_vals if out is None else out).dtype
    if dtype.type not in dtypes.NUMBERS:
        originals.fall_back(f"the result has the type {dtype}")
    if out is not None and not out.flags.c_contiguous:
        originals.fall_back("out is not in C order")
    arrays.check_out(out, input_arr.shape, kinds="uif")
    keys = input_vals.astype(input_arr.dtype)
    if keys.ndim != 1 or keys.shape != output_vals.shape or not (keys.size and input_arr.ndim):
        originals.fall_back("the values are not two lists of one length")
    low = int(keys.min())
    high = int(keys.max())
    if high - low > max(input_arr.size, 4 * keys.size, 1 << 16) or high >= 2**63:
        originals.fall_back("the labels are too far apart for a table")
    table = np.zeros(high - low + 2, arrays.native(dtype))
    table[keys.astype(np.int64) - low] = output_vals.astype(dtype)
    is_direct = out is not None and arrays.is_writable(out, table.dtype, input_arr)
    target = np.asarray(out) if is_direct else np.empty(input_arr.shape, table.dtype)
    levels.look_up(np.asarray(input_arr), low, table, target)
    if out is None:
        return target
    out[...] = target
    return out
