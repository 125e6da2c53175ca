"""Filters, labels and measurements for Dask arrays: lazy, with the same names and arguments.

The overlap follows from the scale, and results keep the input's chunks.
"""

import importlib.util as _util

if _util.find_spec("dask") is None:
    raise ImportError("rfast.chunked needs Dask; install rfast with its extra 'dask'")

from functools import partial as _partial

import rfast as _r

from . import (
    _binary,
    _denoise,
    _denoisers,
    _distances,
    _ellipses,
    _fits,
    _guided,
    _halos,
    _masked,
    _objects,
    _otsu,
    _peaks,
    _r_filter,
    _resampling,
    _ridges,
    _snr,
    _sums,
    _table,
    _tensors,
    _variable,
    _watershed,
)
from ._forms import lazy_form as _form
from ._forms import local as _local
from ._forms import selecting as _selecting
from ._variable import variable_gaussian as variable_gaussian

_TWICE = "The image is read twice: first to find a maximum over all of it."
_DELAYED = "It returns a delayed object, which :func:`dask.compute` turns into the result."
_BOUNDED = "`iterations` must be at least 1. `mask` may be lazy."
_NUMBERS = "The constants of the formula must be numbers, not maps."
_GATHERS = "Its chunks follow the scale, and each reads only the input under it."

gaussian = _local(_r.filters.gaussian, _halos.gaussian)
gaussian_derivative = _form(
    _r.gaussian_derivative,
    _variable.gaussian_derivative,
    "A map of sigmas may be lazy, and is read at the call.",
)
gaussian_filter = _local(_r.ndimage.gaussian_filter, _halos.gaussian_filter)
gaussian_filter1d = _local(_r.ndimage.gaussian_filter1d, _halos.gaussian_filter)
gaussian_laplace = _local(_r.ndimage.gaussian_laplace, _partial(_halos.derivatives, 2))
gaussian_gradient_magnitude = _local(
    _r.ndimage.gaussian_gradient_magnitude, _partial(_halos.derivatives, 1)
)
masked_gaussian = _form(_r.masked_gaussian, _masked.masked_gaussian, _TWICE)
local_fit = _form(_r.local_fit, _fits.local_fit, "`weights` may be lazy.")
r_filter = _form(
    _r.r_filter,
    _r_filter.r_filter,
    "It needs `lam` or `sigma`, and takes no gaps, weights or `robust`.",
)
smooth_to_snr = _form(
    _r.smooth_to_snr,
    _snr.smooth_to_snr,
    "Chunks overlap by up to 11 `max_sigma`, so keep that small.",
)
elliptical_filter = _form(
    _r.elliptical_filter, _ellipses.elliptical_filter, "Maps may be lazy, and are read at the call."
)

uniform_filter = _local(_r.ndimage.uniform_filter, _halos.window)
uniform_filter1d = _local(_r.ndimage.uniform_filter1d, _halos.window)
minimum_filter = _selecting(_r.ndimage.minimum_filter, _halos.window)
minimum_filter1d = _selecting(_r.ndimage.minimum_filter1d, _halos.window)
maximum_filter = _selecting(_r.ndimage.maximum_filter, _halos.window)
maximum_filter1d = _selecting(_r.ndimage.maximum_filter1d, _halos.window)
grey_erosion = _selecting(_r.ndimage.grey_erosion, _halos.window)
grey_dilation = _selecting(_r.ndimage.grey_dilation, _halos.window)

erosion = _selecting(_r.morphology.erosion, _partial(_halos.footprints, 1))
dilation = _selecting(_r.morphology.dilation, _partial(_halos.footprints, 1))
opening = _selecting(_r.morphology.opening, _partial(_halos.footprints, 2))
closing = _selecting(_r.morphology.closing, _partial(_halos.footprints, 2))
white_tophat = _selecting(_r.morphology.white_tophat, _partial(_halos.footprints, 2))
black_tophat = _selecting(_r.morphology.black_tophat, _partial(_halos.footprints, 2))
rolling_ball = _local(_r.restoration.rolling_ball, _halos.ball)

binary_erosion = _form(_r.ndimage.binary_erosion, _partial(_binary.binary, 1), _BOUNDED)
binary_dilation = _form(_r.ndimage.binary_dilation, _partial(_binary.binary, 1), _BOUNDED)
binary_opening = _form(_r.ndimage.binary_opening, _partial(_binary.binary, 2), _BOUNDED)
binary_closing = _form(_r.ndimage.binary_closing, _partial(_binary.binary, 2), _BOUNDED)

median_filter = _selecting(_r.ndimage.median_filter, _halos.window)
rank_filter = _selecting(_r.ndimage.rank_filter, _halos.window)
percentile_filter = _selecting(_r.ndimage.percentile_filter, _halos.window)
median = _selecting(_r.filters.median, _halos.median)
masked_median = _selecting(_r.masked_median, _halos.median)
masked_filter = _local(_r.masked_filter, _halos.median)
guided_filter = _form(_r.guided_filter, _guided.guided_filter, "`guide` may be lazy.")

correlate = _local(_r.ndimage.correlate, _halos.window)
convolve = _local(_r.ndimage.convolve, _halos.window)
correlate1d = _local(_r.ndimage.correlate1d, _halos.window)
convolve1d = _local(_r.ndimage.convolve1d, _halos.window)
sobel = _local(_r.ndimage.sobel, _halos.neighbours)
prewitt = _local(_r.ndimage.prewitt, _halos.neighbours)
laplace = _local(_r.ndimage.laplace, _halos.neighbours)

affine_transform = _form(_r.ndimage.affine_transform, _resampling.affine_transform, _GATHERS)
zoom = _form(_r.ndimage.zoom, _resampling.zoom, _GATHERS)
rescale = _form(_r.transform.rescale, _resampling.rescale, _GATHERS)

denoise = _form(_r.denoise, _denoise.denoise, "The image is read twice: first to sample its noise.")
denoise_nl_means = _form(_r.restoration.denoise_nl_means, _denoisers.nl_means)
denoise_bilateral = _form(_r.restoration.denoise_bilateral, _denoisers.bilateral, _TWICE)

gabor = _local(_r.filters.gabor, _halos.gabor)
threshold_local = _local(_r.filters.threshold_local, _halos.threshold_local, _NUMBERS)
threshold_niblack = _local(_r.filters.threshold_niblack, _halos.threshold, _NUMBERS)
threshold_sauvola = _local(_r.filters.threshold_sauvola, _halos.threshold, _NUMBERS)

structure_tensor = _form(_r.feature.structure_tensor, _tensors.structure_tensor)
structure_tensor_eigenvalues = _form(_r.feature.structure_tensor_eigenvalues, _tensors.eigenvalues)
hessian_matrix = _form(_r.feature.hessian_matrix, _tensors.hessian_matrix)
hessian_matrix_eigvals = _form(_r.feature.hessian_matrix_eigvals, _tensors.eigenvalues)
frangi = _form(_r.filters.frangi, _partial(_ridges.ridges, "frangi"), _NUMBERS)
hessian = _form(_r.filters.hessian, _partial(_ridges.ridges, "hessian"), _NUMBERS)
sato = _form(_r.filters.sato, _partial(_ridges.ridges, "sato"))
meijering = _form(_r.filters.meijering, _partial(_ridges.ridges, "meijering"), _TWICE)

label = _form(_r.ndimage.label, _objects.label, "The count is lazy too.")
binary_fill_holes = _form(_r.ndimage.binary_fill_holes, _objects.binary_fill_holes)
remove_small_objects = _form(_r.morphology.remove_small_objects, _objects.remove_small_objects)
remove_small_holes = _form(_r.morphology.remove_small_holes, _objects.remove_small_holes)
distance_transform_edt = _form(
    _r.ndimage.distance_transform_edt,
    _distances.distance_transform_edt,
    "It returns only the distances.",
)
clear_border = _form(_r.segmentation.clear_border, _objects.clear_border, "`mask` may be lazy.")
expand_labels = _selecting(_r.segmentation.expand_labels, _halos.expansion)
peak_local_max = _form(_r.feature.peak_local_max, _peaks.peak_local_max, _DELAYED)
watershed = _form(
    _r.segmentation.watershed,
    _watershed.watershed,
    "It needs a `mask`, each of whose connected components must fit in memory. `markers` is an "
    "array of labels, or an array with a row of indices for each seed, which are numbered from 1. "
    "The labels are the whole array's, except between seeds of exactly the same height.",
)
threshold_otsu = _form(_r.filters.threshold_otsu, _otsu.threshold_otsu, "The image is read twice.")
sum_labels = _form(_r.ndimage.sum_labels, _sums.sum_labels)
mean = _form(_r.ndimage.mean, _sums.mean)
center_of_mass = _form(_r.ndimage.center_of_mass, _sums.center_of_mass, _DELAYED)
find_objects = _form(_r.ndimage.find_objects, _sums.find_objects, _DELAYED)
regionprops_table = _form(_r.measure.regionprops_table, _table.regionprops_table, _DELAYED)

__all__ = sorted(name for name in dir() if not name.startswith("_"))
