"""Elementary functions of vectors, for which LLVM would call the scalar library."""

import math

from .compiling import fused
from .llvm import Vec, rint

# Taylor coefficients, the highest first; enough for float64 up to a right angle.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(10, -1, -1))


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
    cosine, sine = polynomial(_COSINE, t * t), t * polynomial(_SINE, t * t)
    return cosine * cosine - sine * sine, 2 * sine * cosine
