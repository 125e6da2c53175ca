"""Elementary functions of vectors, for which LLVM would call the scalar library."""

import math

import numpy as np

from .decorators import fused
from .memory import is_single
from .simd import Vec, absolute, convert, reinterpret, rint, sqrt, where

# Taylor coefficients, the highest first; enough for float64 up to a right angle.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(10, -1, -1))
_EXPONENTIAL = tuple(1 / math.factorial(k) for k in range(13, -1, -1))  # up to log(2) / 2
_ARCTANGENT = tuple((-1) ** k / (2 * k + 1) for k in range(10, -1, -1))  # up to tan(pi / 16)
_LOG_2 = 0.693359375, math.log(2) - 0.693359375 + 2.3190468138463e-17  # a short part, and the rest


@fused
def polynomial(coefficients: tuple[float, ...], x: Vec) -> Vec:
    """Evaluate by Horner's rule."""
    total = coefficients[0] * x + coefficients[1]
    for k in range(2, len(coefficients)):
        total = total * x + coefficients[k]
    return total


@fused
def double_angle(theta: Vec) -> tuple[Vec, Vec]:
    """Return the cosine and the sine of twice an angle."""
    t = theta - math.pi * rint(theta * (1 / math.pi))
    cosine = polynomial(_COSINE, t * t)
    sine = t * polynomial(_SINE, t * t)
    return cosine * cosine - sine * sine, 2 * sine * cosine


@fused
def _power_of_two(n: Vec) -> Vec:
    digits, bias = (23, 127) if is_single(n) else (52, 1023)
    return reinterpret(convert(convert(n + bias, np.int32), reinterpret(n)) << digits)


@fused
def decay(t: Vec) -> Vec:
    """Return exp(-t) for t >= 0."""
    vanishes = t > (104 if is_single(t) else 746)
    t = where(vanishes, 0, t)
    n = rint(t * (-1 / math.log(2)))
    r = (0 - t) - n * _LOG_2[0] - n * _LOG_2[1]
    near = polynomial(_EXPONENTIAL[6:], r) if is_single(t) else polynomial(_EXPONENTIAL, r)
    # In two steps, since the result may be a denormal number.
    return where(vanishes, 0, near * _power_of_two(n + 60) * 2.0**-60)


@fused
def arctangent(x: Vec) -> Vec:
    """Return the angle, which is halved twice to suit the series."""
    steep = absolute(x) > 1
    t = where(steep, 1 / x, x)
    for _ in range(2):
        t = t / (1 + sqrt(1 + t * t))
    angle = 4 * t * polynomial(_ARCTANGENT, t * t)
    return where(steep, where(x > 0, math.pi / 2 - angle, -math.pi / 2 - angle), angle)
