"""The default Gaussian's cost against the scale, the values, the layout and the type."""

from functools import cache, partial

import numpy as np
from harness import Race, limit_table, noise, peak_bytes, photograph

from rfast._compat.records import all_records
from rfast.filters import gaussian
from rfast.ndimage import gaussian_filter

SQUARE = (2048, 2048)
SPOILED = {
    "A NaN": (np.s_[1000, 1000], np.nan),
    "A hot pixel": (np.s_[1000, 1000], 1e30),
    "A no-data band": (np.s_[:, :300], -3.4e38),
    "A band of NaN": (np.s_[:, :300], np.nan),
}
# The arguments that put each twin at a scale. All others keep their defaults.
TWINS = {
    "difference_of_gaussians": lambda s: {"low_sigma": s},
    "unsharp_mask": lambda s: {"radius": s},
    "threshold_local": lambda s: {"block_size": 6 * s + 1},
    **dict.fromkeys(["frangi", "sato", "meijering", "hessian"], lambda s: {"sigmas": [s]}),
    **dict.fromkeys(["blob_log", "blob_dog"], lambda s: {"min_sigma": s / 2, "max_sigma": s}),
    "hessian_matrix": lambda s: {"sigma": s, "use_gaussian_derivatives": True},
    "multiscale_basic_features": lambda s: {"sigma_min": s, "sigma_max": s},
    **dict.fromkeys(
        [
            "gaussian",
            "canny",
            "structure_tensor",
            "shape_index",
            "corner_harris",
            "corner_shi_tomasi",
            "gaussian_filter",
            "gaussian_filter1d",
            "gaussian_laplace",
            "gaussian_gradient_magnitude",
        ],
        lambda s: {"sigma": s},
    ),
}


@cache
def image(dtype="f4", order="C", spoiled=None):
    values = noise(SQUARE) * (1 if dtype[0] == "f" else np.iinfo(dtype).max)
    values = values.astype(dtype, order=order)
    if spoiled:
        values[SPOILED[spoiled][0]] = SPOILED[spoiled][1]
    return values


def pair(name, most, call, baseline):
    """Two calls, each built when it is needed, whose times are compared."""
    return Race(name, lambda: {"rfast": call(), "baseline": baseline()}, most, ("baseline",))


def blur(sigma, *kind, function=gaussian, **options):
    return lambda: partial(function, image(*kind), sigma, **options)


def twin(name, sigma):
    [function] = [r.function for r in all_records().values() if r.name == name]
    return lambda: partial(function, photograph(2048), **TWINS[name](sigma))


BLURS = [
    pair("Sigma 256 over sigma 16", 1.5, blur(256), blur(16)),
    *(pair(f"{name}, sigma 16", 1.3, blur(16, "f4", "C", name), blur(16)) for name in SPOILED),
    *(
        pair(
            f"Over `recursive`, {dtype}, sigma {s}",
            most,
            blur(s, dtype),
            blur(s, dtype, method="recursive"),
        )
        for dtype, most in (("f4", 1.4), ("f8", 1.7))
        for s in (8, 16, 64)
    ),
    *(pair(f"Fortran over C order, sigma {s}", 1.2, blur(s, "f4", "F"), blur(s)) for s in (2, 16)),
    *(
        pair(
            f"{dtype} to itself over f4, sigma {s}",
            1.2,
            blur(s, dtype, function=gaussian_filter),
            blur(s),
        )
        for dtype in ("u1", "u2")
        for s in (2, 16)
    ),
    *(pair(f"u1 to f8 over f8, sigma {s}", 1.1, blur(s, "u1"), blur(s, "f8")) for s in (2, 16)),
]
SCALES = [pair(f"`{name}`", 1.5, twin(name, 60), twin(name, 15)) for name in TWINS]
RACES = [*BLURS, *SCALES]


def scratch(sigma, *kind, function=gaussian):
    call = blur(sigma, *kind, function=function)()
    return peak_bytes(call) / call().nbytes - 1


def report(out):
    yield "### The default Gaussian\n\n2048² float32, unless a row names another of NumPy's types."
    yield limit_table(
        [
            *((race.name, 1 / race.speedup, race.aim) for race in BLURS),
            *((f"Scratch, sigma {s}", scratch(s), 0.25) for s in (2, 16, 256)),
            ("Scratch, Fortran order", scratch(16, "f4", "F"), 0.25),
            ("Scratch, u1 to f8", scratch(16, "u1"), 0.25),
            *(
                (
                    f"Scratch, u2 to itself, sigma {s}",
                    scratch(s, "u2", function=gaussian_filter),
                    0.25,
                )
                for s in (2, 16)
            ),
        ]
    )
    yield "### Sigma 60 over sigma 15"
    yield limit_table([(race.name, 1 / race.speedup, race.aim) for race in SCALES])
