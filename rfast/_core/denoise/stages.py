"""The constants of the cascades, as ``bench/fit_denoise.py`` finds them."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

PILOT_SIGMA = 1.5  # of the Gaussian that gives the first pilot
PILOT_LIMIT = 8.0  # that pilot keeps the detail above about this many times the noise

Pair = tuple[float, float]  # at frequency 0 and at Nyquist's, with a geometric mean between them


class Evidence(NamedTuple):
    """How the powers in a block add up to the signal's power at one frequency."""

    own: Pair  # the weight of the power at that frequency,
    beside: float  # that of each neighbour's, relative to it,
    aligned: float  # and that of the mean power in the same direction, which an edge raises


class Recovery(NamedTuple):
    """How a stage takes detail from the residual."""

    evidence: Evidence
    threshold: Pair  # what noise alone would give, which is subtracted
    add: float  # the share of the residual that is added where the signal is strong


class Stage(NamedTuple):
    """A Wiener filter on blocks. Lengths are in blocks, and powers in units of the noise's."""

    block: int  # samples along each axis
    shift: int  # of the grid, in quarters of a block
    analysis: float  # the sigmas of the two Gaussian windows
    synthesis: float
    floor: float  # a block weighs less once it lets more than this share of the noise pass
    remove: float  # the share of the pilot that is removed where there is no signal
    protect: Pair  # how quickly that share falls as the signal grows
    pilot: Evidence
    recovery: Recovery | None  # the later stages only clean the pilot


class Average(NamedTuple):
    """The last step: a mean over the neighbours that are like a pixel, near sharp edges."""

    radius: int
    tolerance: float  # the difference at which a neighbour stops counting
    smooth: float  # the share of their pilots' mean that is taken,
    restore: float  # and that of their residuals'


Step = Stage | Average

# A row is a `Stage`, a row with + is the `Recovery` of the one above, and the last is an `Average`.
#
# block   shift analysis synthesis floor remove      protect           own        beside aligned
#     +        own        beside aligned    threshold        add
# radius tolerance smooth restore
_TABLE = """
1-D
     16       0    0.24    0.14   0.011    0.38     2.8     2.2    0.26  0.0096     1.2   0.037
      +     2.2   0.024     1.1   0.068     1.7    0.84       1
    256       0       1     1.7     3.4       2    4600  680000 8.1e-05  0.0084     1.1   7e-05
      +      78   0.034    0.31     1.3     3.7    0.92       1
    128       1    0.78    0.25   0.014       2     7.6     220    0.15    0.14     1.4   0.014
     64       0    0.24    0.19    0.23       2    0.66      11     7.8    0.16    0.29     3.3
     32       1    0.67    0.19   0.007     1.5    0.94     240     1.8     0.1    0.73   0.074
     16       0    0.25    0.18   0.039     1.6    0.11      31      80     1.3  0.0033     2.8
      8       0    0.58    0.25   0.095     1.1      29      96   0.047    0.15    0.47   0.047
     12     1.3    0.62     0.6
1-D fast
    128       0    0.38    0.27    0.03       2     0.2   11000     1.7 0.00037    0.84    0.18
      +     1.4    0.21    0.45    0.64    0.44     3.7    0.94
     16       0     0.8    0.25    0.28     1.3    0.21      18     3.1   0.092    0.86    0.74
     12     1.3    0.75    0.78
2-D
      8       0    0.35    0.22    0.35    0.78      18    0.61   0.078   0.014    0.52    0.02
      +     7.4   0.025    0.57   0.027      15    0.52       1
     32       0    0.32    0.28      39     1.8   15000  180000 4.1e-05  0.0028   0.071 0.00014
      +      32   0.022    0.69    0.49      13    0.11     1.5
     32       1    0.27    0.18     1.3       2      29     270   0.052  0.0058    0.45   0.016
     16       0    0.26    0.24    0.74     1.7     0.2      81      17    0.17  0.0034    0.88
      8       1    0.29    0.14  0.0078     1.2   0.099      32     6.8   0.071    0.26   0.036
      8       0    0.26    0.18   0.018     1.1  0.0031     7.8      94     3.5  0.0013     1.1
      4       0     0.3    0.29    0.47    0.99     310      11     0.4  0.0073      24    0.17
      4     1.6    0.93    0.69
2-D fast
     16       0    0.38    0.31     0.9       2    0.31    4100     1.9  0.0019    0.16    0.15
      +     4.4    0.15    0.55    0.47     2.8     1.5     1.1
      8       0    0.35    0.21   0.018     1.1    0.14     1.3      19    0.32    0.34    0.62
      3     1.4    0.96    0.66
3-D
      8       0    0.39    0.16  0.0049     1.3     2.3     2.5   0.013   0.048    0.42    0.11
      +     1.9  0.0061     1.1   0.082     2.1    0.42    0.96
     16       0    0.29    0.21     6.1     1.6    1800    4500 0.00096 0.00055   0.016 0.00021
      +     9.7    0.07    0.46    0.27      20    0.31     1.7
     16       1    0.22     0.2    0.33     1.5      11      36   0.047   0.054    0.17   0.011
      8       0    0.22    0.23     0.6     1.5    0.13     4.1     1.7     1.7   0.013    0.37
      8       1    0.23    0.14   0.019     1.2    0.54     100     2.8   0.018    0.25   0.031
      4       0    0.25    0.16  0.0075     1.4   0.023     1.8      44      24   0.006    0.58
      4       0    0.26     0.4    0.33     1.3      57     8.4    0.23   0.064     8.7     1.2
      2     1.4    0.91    0.72
3-D fast
     16       0    0.31    0.23    0.43     0.9      62      25    0.36  0.0037    0.13   0.012
      +     1.3    0.12    0.91   0.025     3.5     1.7     1.1
      8       0    0.26    0.26   0.029     1.3    0.22     2.7       8    0.79   0.057     1.4
      2     1.1     1.2    0.85
"""


def _build(kind: Any, numbers: Iterator[float]) -> Any:
    if kind in (int, float):
        return kind(next(numbers))
    if kind == Pair:
        return next(numbers), next(numbers)
    if kind == Recovery | None:
        return _build(Recovery, iter(rest)) if (rest := list(numbers)) else None
    return kind(*(_build(field, numbers) for field in kind.__annotations__.values()))


def step_of(numbers: Sequence[float]) -> Step:
    """Read a step's numbers, which are in the order of its fields."""
    return _build(Average if len(numbers) == len(Average._fields) else Stage, iter(numbers))


def _read(table: str) -> dict[tuple[int, bool], list[Step]]:
    rows: dict[tuple[int, bool], list[list[float]]] = {}
    for words in filter(None, map(str.split, table.splitlines())):
        if words[0].endswith("-D"):
            cascade = rows.setdefault((int(words[0][0]), "fast" in words), [])
        elif words[0] == "+":
            cascade[-1] += map(float, words[1:])
        else:
            cascade.append([float(word) for word in words])
    return {key: [step_of(row) for row in cascade] for key, cascade in rows.items()}


CASCADES = _read(_TABLE)  # by the number of axes, and whether the cascade is the fast one
