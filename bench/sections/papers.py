"""The papers' own filters against their scale, as multiples of the time to copy the image."""

from functools import cache, partial

import numpy as np
from harness import Race, limit_table, noise, photograph, table

import rfast

SIDE = 2048
SCALES = 2, 8, 32, 64


@cache
def maps():
    """Return angles that turn about the centre, their directions, and factors from 1 to 2."""
    theta = np.arctan2(*np.mgrid[:SIDE, :SIDE] - SIDE / 2).astype("f4")
    factors = np.tile(np.linspace(1, 2, SIDE, dtype="f4"), (SIDE, 1))
    return theta, np.stack([np.sin(theta), np.cos(theta)], -1), factors


@cache
def holed():
    holes = rfast.filters.gaussian(noise((SIDE, SIDE)), 4)
    return np.where(holes > np.quantile(holes, 0.8), np.nan, photograph(SIDE))


def entrants(sigma):
    image = photograph(SIDE)
    theta, direction, factors = maps()
    scales = np.multiply.outer(sigma * factors, np.float32([2, 2.5, 3, 2.2]))
    oriented = {"direction": direction, "sigma_across": sigma / 2}
    return {
        "a copy": image.copy,
        "`filters.gaussian`": partial(rfast.filters.gaussian, image, sigma),
        "The pyramid": partial(rfast.filters.gaussian, image, sigma, method="pyramid"),
        "`r_filter`": partial(rfast.r_filter, image, sigma=sigma),
        "`r_filter` with 20% of gaps": partial(rfast.r_filter, holed(), sigma=sigma),
        "`box_spline_filter` with a map": partial(rfast.box_spline_filter, image, scales),
        "`elliptical_filter` with angles": partial(
            rfast.elliptical_filter, image, sigma, sigma / 2, theta
        ),
        "`variable_gaussian`, round": partial(rfast.variable_gaussian, image, sigma * factors),
        "`variable_gaussian`, oriented": partial(rfast.variable_gaussian, image, sigma, **oriented),
    }


RACES = [Race(f"sigma {sigma}", partial(entrants, sigma), rivals=()) for sigma in SCALES]


def copies(race, name):
    return race.time(name) / np.median([race.time("a copy") for race in RACES])


def report(out):
    yield "### The papers' filters"
    names = list(RACES[0].seconds)[1:]
    rows = [[name, *(f"{copies(race, name):.3g}" for race in RACES)] for name in names]
    yield table(["2048² float32 (copies)", *(race.name for race in RACES)], rows)
    yield limit_table(
        [
            ("The Gaussian at sigma 64, in copies", copies(RACES[-1], "`filters.gaussian`"), 5),
            ("The pyramid at sigma 64, in copies", copies(RACES[-1], "The pyramid"), 2.5),
        ]
    )
