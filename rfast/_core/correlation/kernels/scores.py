"""The normalized cross-correlation, from the sums of each window."""

from typing import Any, NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array
from ...._jit.runtime.memory import fetch, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import maximum, sqrt, where, width, zeros


class Template(NamedTuple):
    """What the scores need of a template, in the image's float type."""

    size: Any
    mean: Any
    sum_of_squares: Any  # the sum of its squared deviations
    least: Any  # the denominator at or below which a score is 0
    trusted: Any  # the denominator below which any other score is NaN


@parallel
def normalize(
    worker: int,
    workers: int,
    sums: Array,
    squares: Array,
    starts: Array,
    count: int,
    template: Template,
    products: Array,
) -> None:
    """Turn products into scores. `starts` has each row's place in the sums and in the products."""
    like = zeros(products)
    for row in range(*share(worker, workers, len(starts))):
        for j in range(0, count, width(like)):
            at = starts[row, 0] + j
            to = starts[row, 1] + j
            total = fetch(sums, at, like, count - j)
            sum_of_squares = fetch(squares, at, like, count - j) - total * total / template.size
            spread = sqrt(maximum(sum_of_squares * template.sum_of_squares, like))
            product = fetch(products, to, like, count - j) - total * template.mean
            score = where(spread < template.trusted, np.nan, product / spread)
            put(products, to, where(spread > template.least, score, like), count - j)
