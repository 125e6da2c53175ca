"""Varying Gaussians to a tolerance, their derivatives, and local fits."""

from functools import partial

import numpy as np
from harness import Race, limit_table, milliseconds, noise, photograph, table

import rfast

TOLERANCES = None, 1e-2, 1e-3, 1e-4, 1e-5
SIX = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
# The shape, whether the kernel is oriented, and the most that tol=1e-3 may cost.
KERNELS = {
    "round, 1024²": ((1024, 1024), False, 1.6),
    "round, 96³": ((96,) * 3, False, 1.6),
    "ellipses, 512²": ((512, 512), True, 1.6),
    "ellipsoids, 48³": ((48,) * 3, True, 2.6),
}
SIGMAS = 2, 8, 32, 128


def tolerances(shape, is_oriented, sigma):
    """The sigmas span an octave, since the cost rises and falls within each."""
    sigmas = np.broadcast_to(np.geomspace(sigma, 2 * sigma, shape[0], dtype="f4"), shape[::-1]).T
    maps = {"sigma": sigmas.copy()}
    if is_oriented:
        direction = np.moveaxis(np.indices(shape, "f4"), 0, -1) - 20.5
        maps = {"sigma": 2 * sigmas, "sigma_across": sigmas.copy(), "direction": direction}
    call = partial(rfast.variable_gaussian, noise(shape), **maps)
    return {str(tol): partial(call, tol=tol) for tol in TOLERANCES}


def derivatives():
    image, rng = photograph(512), np.random.default_rng(0)
    sigma = np.tile(np.geomspace(1, 60, 512, dtype="f4"), (512, 1))
    points = rng.uniform(0, 511, (100_000, 2))
    at = partial(rfast.gaussian_at, image, points, rng.permutation(np.geomspace(1, 60, 100_000)))
    return {
        "blur": partial(rfast.variable_gaussian, image, sigma),
        "value": partial(rfast.gaussian_derivative, image, sigma, 0),
        "six": partial(rfast.gaussian_derivative, image, sigma, SIX),
        "points": at,
        "six at points": partial(at, SIX),
    }


def fits(shape, sigma):
    land = rfast.filters.gaussian(noise(shape), 12)
    image = np.where(land > np.quantile(land, 0.72), np.nan, noise(shape))
    return {
        "masked_gaussian": partial(rfast.masked_gaussian, image, sigma),
        "degree 1": partial(rfast.local_fit, image, sigma),
        "degree 2": partial(rfast.local_fit, image, sigma, degree=2),
    }


PRECISE = {
    (name, sigma): Race(f"{name}, {sigma}", partial(tolerances, *kind[:2], sigma), rivals=())
    for name, kind in KERNELS.items()
    for sigma in SIGMAS
}
DERIVATIVES = Race("512², sigmas from 1 to 60", derivatives, rivals=())
FITS = {
    (name, sigma): Race(f"{name}, sigma {sigma}", partial(fits, shape, sigma), rivals=())
    for name, shape in {"1024²": (1024, 1024), "128³": (128,) * 3}.items()
    for sigma in (1, 3, 8, 64)
}
RACES = [*PRECISE.values(), DERIVATIVES, *FITS.values()]


def times(title, races):
    names = list(next(iter(races)).seconds)
    rows = [[race.name, *(milliseconds(race.time(name)) for name in names)] for race in races]
    return table([title, *names], rows)


def report(out):
    yield "### Tolerances, derivatives and fits"
    yield times("Kernel and least sigma (ms, by `tol`)", PRECISE.values())
    yield times("Derivatives (ms)", [DERIVATIVES])
    yield times("Fits with 28% of gaps (ms)", FITS.values())
    time = DERIVATIVES.time
    rows = [
        (
            f"`tol=1e-3` over the default, {name}, at worst",
            max(PRECISE[name, s].time("0.001") / PRECISE[name, s].time("None") for s in SIGMAS),
            kind[2],
        )
        for name, kind in KERNELS.items()
    ]
    rows += [
        ("Value, gradient and Hessian over the value", time("six") / time("value"), 2),
        ("The same at points", time("six at points") / time("points"), 2),
        (
            "All six at 100,000 points over one varying blur",
            time("six at points") / time("blur"),
            5,
        ),
    ]
    for name in dict(list(FITS)):
        races = {sigma: race for (shape, sigma), race in FITS.items() if shape == name}
        worst = max(race.time("degree 1") / race.time("masked_gaussian") for race in races.values())
        rows.append((f"Degree 1 over `masked_gaussian`, {name}, at worst", worst, 8))
        rows += [
            (
                f"Sigma 64 over 8, {degree}, {name}",
                races[64].time(degree) / races[8].time(degree),
                1.5,
            )
            for degree in ("degree 1", "degree 2")
        ]
    yield limit_table(rows)
