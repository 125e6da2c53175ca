"""Binary erosion and dilation. A dilation is the erosion of the complement."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import arrays, caches, layouts
from ..._arrays.arrays import Array
from ..._compat import originals
from ..._jit.runtime.memory import flat, flat_input
from ..labels.components import connected_components, is_connectivity
from .chords import chords_of
from .kernels import bits

_BLOCK = len(bits.BLOCK)
_MOST_STEPS = 1000  # beyond this, following the pixels that change is quicker than whole passes
_SHORT = 8  # a row takes a whole word, so a shorter axis should not be the last
_NOTHING = np.empty(0, np.int64)


class Erosion(NamedTuple):
    """An erosion of the image, or of its complement."""

    structure: Array  # booleans, with all the image's axes
    centre: tuple[int, ...]  # the place of the output in it
    dilates: bool
    border: bool  # the image's value outside
    iterations: int  # under 1, until nothing changes


class _Packing(NamedTuple):
    """Where an image lies in a string of bits, with a halo all round."""

    starts: Array  # the first word of each row
    strides: Array  # in bits
    first: int  # the words that a step writes
    stop: int
    length: int
    inside: Array  # has the bits of the image


@caches.plan
def _packing(shape: tuple[int, ...], halos: tuple[int, ...]) -> _Packing:
    # One halo serves as the end of a row and as the start of the next, and likewise for planes.
    sides = [size + halo for size, halo in zip(shape, halos, strict=True)]
    sides[-1] = -(-sides[-1] // 64) * 64
    strides = np.array([math.prod(sides[axis + 1 :]) for axis in range(len(shape))])
    first = int(strides @ halos) // 64 + 1
    places = np.ix_(*(np.arange(n) * (s // 64) for n, s in zip(shape[:-1], strides, strict=False)))
    starts = np.ravel(sum(places, first))
    stop = first + -(-(int(starts[-1]) - first + sides[-1] // 64) // _BLOCK) * _BLOCK
    spare = 20 * _BLOCK  # each table of runs is a little shorter
    inside = np.zeros(stop + first + spare, np.int64)
    row = np.packbits(np.arange(sides[-1]) < shape[-1], bitorder="little").view("<i8")
    inside[starts[:, None] + np.arange(len(row))] = row
    return _Packing(starts, strides, first, stop, len(inside), inside)


def _packed(image: Array, p: _Packing, invert: bool) -> Array:
    words = np.zeros(p.length, np.int64)
    if not any(image.strides):
        return words | p.inside * (bool(image.flat[0]) != invert)
    bits.pack(flat_input(arrays.as_bytes(image)), p.starts, invert, words, work=image.size // 8)
    return words


def _pass(words: Array, step: Erosion, p: _Packing, free: Array, target: Array) -> bool:
    """Erode once into another array, whose halos are set. Return whether anything changed."""
    axis, chords = chords_of(step.structure)
    span = slice(p.first, p.stop)
    table = words
    length = 1
    changed = np.zeros(1, bool)
    common = None

    def erode(
        source: Array, shifts: Array, first: int, into: Array, free: Array = _NOTHING
    ) -> Array:
        work = len(into) * (len(shifts) + 4) // 4
        bits.erode(source, shifts, free, words[span], first, into, changed, work=work)
        return into

    for power, starts in chords:
        while length < power:  # the table holds the intersections of runs of this length
            shifts = np.arange(0, min(power, 4 * length), length) * p.strides[axis]
            count = (len(table) - int(shifts[-1]) // 64 - 1) // _BLOCK * _BLOCK
            table = erode(table, shifts, 0, np.empty(count, np.int64))
            length = length * len(shifts)
        shifts = (starts - step.centre) @ p.strides
        if len(chords) == 1:
            erode(table, shifts, p.first, target[span], free[span])
            return bool(changed[0])
        part = erode(table, shifts, p.first, np.empty(p.stop - p.first, np.int64))
        common = part if common is None else np.bitwise_and(common, part, out=common)
    assert common is not None
    erode(np.append(common, 0), np.zeros(1, np.int64), 0, target[span], free[span])
    return bool(changed[0])


def _by_bits(image: Array, steps: Sequence[Erosion], mask: Array | None) -> Array:
    halos = (
        [max(c, n - 1 - c) for c, n in zip(s.centre, s.structure.shape, strict=True)] for s in steps
    )
    p = _packing(image.shape, tuple(map(max, zip(*halos, strict=True))))
    inverted = steps[0].dilates
    words = _packed(image, p, inverted)
    free = p.inside if mask is None else _packed(mask, p, False)
    for step in steps:
        if step.dilates != inverted:
            words = ~words & p.inside
            inverted = step.dilates
        if step.border != inverted:
            words |= ~p.inside
        other = words.copy()
        done = 0
        while _pass(words, step, p, free, other):
            words, other, done = other, words, done + 1
            if done == step.iterations:
                break
    result = np.empty(image.shape, bool)
    bits.unpack(words, p.starts, inverted, flat(result).view(np.uint8), work=image.size // 8)
    return result


def _until_stable(image: Array, step: Erosion, mask: Array | None) -> Array:
    """Whatever one step changes spreads through its whole region of the mask."""
    once = _by_bits(image, [step._replace(iterations=1)], mask)
    grows = step.dilates
    regions = connected_components(
        np.ones(image.shape, bool) if mask is None else mask, step.structure
    )
    reached = regions.touched(once if grows else ~once)
    if grows:
        return np.logical_or(once, regions.mask(reached), out=once)
    return np.logical_and(once, regions.mask(~reached, True), out=once)


def _spreads(step: Erosion) -> bool:
    is_centred = step.centre == tuple(side // 2 for side in step.structure.shape)
    return is_centred and step.structure[step.centre] and is_connectivity(step.structure)


def apply_steps(image: Array, steps: Sequence[Erosion], mask: Array | None = None) -> Array:
    """Return the booleans that steps make of an image. Only pixels of the `mask` may change."""
    farthest = image.size if mask is not None else sum(image.shape) // 8
    is_long = [
        min(s.iterations if s.iterations > 0 else farthest, farthest) > _MOST_STEPS for s in steps
    ]
    is_endless = [not 0 < s.iterations < image.size and _spreads(s) for s in steps]
    if any(is_long) and not all(is_endless):
        originals.fall_back("so many iterations are quicker pixel by pixel")
    if image.flags.c_contiguous and image.shape[-1] >= _SHORT and not all(is_endless):
        return _by_bits(image, steps, mask)
    in_memory = layouts.axes_in_memory(image if mask is None else mask)
    order = sorted(in_memory, key=lambda axis: image.shape[axis] >= _SHORT)
    result = image.transpose(order)
    mask = None if mask is None else mask.transpose(order)
    steps = [
        s._replace(structure=s.structure.transpose(order), centre=tuple(s.centre[a] for a in order))
        for s in steps
    ]
    if all(is_endless):
        for step in steps:
            result = _until_stable(result, step, mask)
    else:
        result = _by_bits(result, steps, mask)
    return result.transpose(np.argsort(order))
