"""Resizes labels and scores linearly, and keeps only the winner at each pixel."""

from typing import NamedTuple

import numpy as np

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, inline, routine
from ...._jit.runtime.memory import DOUBLES, fetch, fill, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import buffer, convert, gather, load, store, where, width, zeros


class VoteWeights(NamedTuple):
    """The samples that each output takes. The weights are whole numbers, so ties are exact."""

    rows: Array  # where each output row's input rows start
    row_weights: Array
    lefts: Array  # for each output column
    rights: Array
    left_weights: Array
    right_weights: Array
    starts: Array  # of the output rows


@inline
def _winner(
    labels: Array,
    taps: VoteWeights,
    row: int,
    j: int,
    by_position: bool,
    names: Array,
    votes: Array,
) -> int:
    count = 0
    for r in range(taps.rows.shape[1]):
        for side in range(2):
            label = labels[
                np.uintp(taps.rows[row, r] + (taps.rights[j] if side else taps.lefts[j]))
            ]
            k = 0
            while k < count and names[k] != label:
                k = k + 1
            if k == count:
                names[k] = label
                votes[k] = 0
                count = count + 1
            weight = taps.right_weights[j] if side else taps.left_weights[j]
            votes[k] += taps.row_weights[row, r] * weight
    best = 0
    for k in range(1, count):
        wins_tie = not by_position and names[k] < names[best]
        if votes[k] > votes[best] or (votes[k] == votes[best] and wins_tie):
            best = k
    return names[best]


@routine
def _vote_row(
    labels: Array,
    taps: VoteWeights,
    row: int,
    by_position: bool,
    mixed: Array,
    names: Array,
    votes: Array,
    target: Array,
) -> None:
    first = taps.rows[row, 0]
    fill(mixed, 0, len(mixed), 0)
    for r in range(1, taps.rows.shape[1]):
        other = taps.rows[row, r]
        for i in range(len(mixed)):
            mixed[np.uintp(i)] |= labels[np.uintp(other + i)] != labels[np.uintp(first + i)]
    start = taps.starts[row]
    for j in range(len(taps.lefts)):
        left = taps.lefts[np.uintp(j)]
        right = taps.rights[np.uintp(j)]
        label = labels[np.uintp(first + left)]
        differs = label != labels[np.uintp(first + right)]
        if mixed[np.uintp(left)] | mixed[np.uintp(right)] | differs:
            label = _winner(labels, taps, row, j, by_position, names, votes)
        target[np.uintp(start + j)] = label


@parallel
def vote(
    worker: int,
    workers: int,
    labels: Array,
    columns: int,
    taps: VoteWeights,
    by_position: bool,
    target: Array,
) -> None:
    """Give each pixel the label that has the most weight. Of a tie, the smallest or first wins."""
    mixed = buffer(columns, np.uint8(0))
    names = buffer(2 * taps.rows.shape[1], labels)
    votes = buffer(len(names), 0.0)
    for row in range(*share(worker, workers, len(taps.starts))):
        _vote_row(labels, taps, row, by_position, mixed, names, votes, target)


@routine
def _compete(
    scores: Array,
    at: int,
    taps: VoteWeights,
    row: int,
    line: Array,
    channel: int,
    best: Array,
    won: Array,
) -> None:
    like = zeros(line)
    columns = len(line) - width(like)
    for i in range(0, columns, width(like)):
        total = like
        for r in range(taps.rows.shape[1]):
            samples = fetch(scores, at + taps.rows[row, r] + i, like, columns - i)
            total += samples * taps.row_weights[row, r]
        store(line, i, total)
    size = len(taps.lefts)
    places = convert(like, taps.lefts)
    for j in range(0, size, width(like)):
        left = gather(line, 0, fetch(taps.lefts, j, places, size - j), like)
        right = gather(line, 0, fetch(taps.rights, j, places, size - j), like)
        score = left * fetch(taps.left_weights, j, like, size - j)
        score += right * fetch(taps.right_weights, j, like, size - j)
        store(won, j, where(score > load(best, j, like), channel, load(won, j, like)))
        store(best, j, where(score > load(best, j, like), score, load(best, j, like)))


@parallel
def pick_highest(
    worker: int,
    workers: int,
    scores: Array,
    channels: int,
    columns: int,
    taps: VoteWeights,
    first: int,
    slack: float,
    records: Array,
    target: Array,
) -> None:
    """Number the channels from `first`, and give each pixel the first with its highest score.

    If there are `records` of earlier scores, a pixel changes only where one is beaten by `slack`.
    """
    size = len(taps.lefts)
    like = zeros(DOUBLES)
    line = buffer(columns + width(like), 0.0)
    best = buffer(size + width(like), 0.0)
    won = buffer(len(best), 0.0)
    for row in range(*share(worker, workers, len(taps.starts))):
        fill(best, 0, len(best), -np.inf)
        fill(won, 0, len(won), first)
        for k in range(channels):
            _compete(scores, k * (len(scores) // channels), taps, row, line, first + k, best, won)
        for j in range(0, size, width(like)):
            at = taps.starts[row] + j
            winner = load(won, j, like)
            if len(records):
                record = fetch(records, at, like, size - j)
                is_new = load(best, j, like) > record + slack
                winner = where(is_new, winner, fetch(target, at, like, size - j))
                put(records, at, where(is_new, load(best, j, like), record), size - j)
            put(target, at, convert(winner, taps.lefts), size - j)
