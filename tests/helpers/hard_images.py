"""Images that show what photographs hide."""

import numpy as np


def hard_images(dtype, shape=(150, 171)):
    """The table, by name. All but the ramps have this float type."""
    y, x = np.indices(shape)
    rng, (high, wide) = np.random.default_rng(0), shape
    dots = np.zeros(shape)
    dots[high // 2, wide // 3], dots[high // 5, 3 * wide // 4], dots[0, 7] = 1, 0.3, 0.5
    texture = rng.random(shape)
    disc = np.hypot(y - 0.45 * high, x - 0.52 * wide) < 0.27 * high
    plateau = (abs(y - high // 2) <= high // 3) & (abs(x - wide // 2) <= wide // 3)
    floats = {
        "dots": dots,
        "dots on grey": 0.3 + dots,
        "mask": disc,
        "plateau": np.where(plateau, 0.7, 0.2),
        "high step": np.where(x < wide // 3, 1e8, 1 + texture),
        "hole of zeros": np.where(disc, 0, 0.5 + texture / 2),
        "hole of NaN": np.where(np.hypot(y - 20, x - 25) < 4, np.nan, texture),
        "offset": 1000 + texture + disc,
        "tiny": 1e-12 * (texture + disc),
    }
    return {name: image.astype(dtype) for name, image in floats.items()} | {
        "integer ramp": (x + 2 * y).astype(np.uint16) * 97,
    }
