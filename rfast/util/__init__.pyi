# ruff: noqa: I001
# For editors and type checkers: the twins, then the names that are skimage.util's own.
from ._mapping import map_array as map_array
from skimage.util import (
    FailedEstimationAccessError as FailedEstimationAccessError,
    PendingSkimage2Change as PendingSkimage2Change,
    apply_parallel as apply_parallel,
    compare_images as compare_images,
    crop as crop,
    dtype_limits as dtype_limits,
    img_as_bool as img_as_bool,
    img_as_float as img_as_float,
    img_as_float32 as img_as_float32,
    img_as_float64 as img_as_float64,
    img_as_int as img_as_int,
    img_as_ubyte as img_as_ubyte,
    img_as_uint as img_as_uint,
    invert as invert,
    label_points as label_points,
    lookfor as lookfor,
    montage as montage,
    random_noise as random_noise,
    regular_grid as regular_grid,
    regular_seeds as regular_seeds,
    slice_along_axes as slice_along_axes,
    unique_rows as unique_rows,
    view_as_blocks as view_as_blocks,
    view_as_windows as view_as_windows,
)
