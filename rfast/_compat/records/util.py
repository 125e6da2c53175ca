"""The records of the twins of `skimage.util`."""

import numpy as np

from .record import Cost, Record, Strategies
from .sample_calls import on_labels, tiled

_KEYS = np.arange(250)

RECORDS = [
    Record(
        "util.map_array",
        lambda f, image: f(tiled(image), _KEYS, _KEYS / 2),
        Cost(2.6, 95),
        Strategies(
            {
                "image": lambda call: call.labels(),
                "input_vals": lambda call: call.rng.integers(-1, 5, 4),
                "output_vals": lambda call: np.arange(1, 5).astype(call.pick("f4", "i8", "u1")),
                "out": lambda call: np.ones(call.shape, call.pick("f8", "i4")),
            }
        ),
        fallback="The labels span more values than there are pixels.",
        usual=on_labels(lambda f, image, labels: f(labels, _KEYS, _KEYS.astype(labels.dtype))),
    ),
]
