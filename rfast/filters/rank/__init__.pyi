# ruff: noqa: I001
# For editors and type checkers: the twins, then the names that are skimage.filters.rank's own.
from ._histograms import entropy as entropy
from ._histograms import mean as mean
from ._histograms import median as median
from ._histograms import percentile as percentile
from ._extremes import minimum as minimum
from ._extremes import maximum as maximum
from skimage.filters.rank import (
    autolevel as autolevel,
    autolevel_percentile as autolevel_percentile,
    enhance_contrast as enhance_contrast,
    enhance_contrast_percentile as enhance_contrast_percentile,
    equalize as equalize,
    geometric_mean as geometric_mean,
    gradient as gradient,
    gradient_percentile as gradient_percentile,
    majority as majority,
    mean_bilateral as mean_bilateral,
    mean_percentile as mean_percentile,
    modal as modal,
    noise_filter as noise_filter,
    otsu as otsu,
    pop as pop,
    pop_bilateral as pop_bilateral,
    pop_percentile as pop_percentile,
    subtract_mean as subtract_mean,
    subtract_mean_percentile as subtract_mean_percentile,
    sum as sum,
    sum_bilateral as sum_bilateral,
    sum_percentile as sum_percentile,
    threshold as threshold,
    threshold_percentile as threshold_percentile,
    windowed_histogram as windowed_histogram,
)
