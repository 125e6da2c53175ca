"""What a report counts, and its text."""

import collections
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from .._host import threads
from . import samples
from .samples import Sample

SERVED = "Served by rfast"
IN_PART = "Served in part"
PASSED = "Handed to the original"
_ROWS = 10
_OVERLAP = (
    "Several threads or processes were at work. A call's time is its own thread's, so those times "
    "can add up to more than the run. Sampled times share each moment among a process's threads."
)
Rows = list[tuple[float, str]]


class Tally:
    """Sums, under keys whose first item tells what they count."""

    def __init__(self, items: Iterable[Sequence[Any]] = ()) -> None:
        self._sums: dict[tuple[str, ...], float] = collections.defaultdict(float)
        for *key, value in items:
            self._sums[tuple(key)] += value

    def as_list(self) -> list[list[Any]]:
        """Return the items from which another can be made."""
        return [[*key, value] for key, value in self._sums.items()]

    def add_call(
        self, name: str, outcome: str, reason: str, seconds: float, estimate: float
    ) -> None:
        """Count a call."""
        self._sums["calls", outcome, name, reason] += 1
        self._sums["seconds", outcome, name, reason] += seconds
        if outcome == SERVED:
            self._sums["estimate",] += estimate

    def add_samples(self, found: list[Sample], seconds: float) -> None:
        """Share some time among what the threads are doing."""
        for sample in found:
            self._sums["sample", *sample] += seconds / len(found)
        if serving := sum(sample.part == samples.RFAST for sample in found):
            self._sums["serving",] += seconds
            self._sums["serving threads",] += serving * seconds
        if len(found) > 1:
            self._sums["overlap",] += seconds

    def under(self, *start: str) -> dict[tuple[str, ...], float]:
        """Return the sums whose keys start so, by the rest of their keys."""
        size = len(start)
        return {key[size:]: value for key, value in self._sums.items() if key[:size] == start}

    def total(self, *start: str) -> float:
        """Add those up."""
        return sum(self.under(*start).values())

    @property
    def is_of_interest(self) -> bool:
        """Whether the process has called SciPy, scikit-image or rfast."""
        parts = samples.RFAST, samples.LIBRARIES
        return bool(self.total("calls")) or any(self.total("sample", part) for part in parts)

    @property
    def saved(self) -> float:
        """An estimate of the time by which rfast has shortened the process."""
        side_by_side = self.total("serving threads") / (self.total("serving") or 1)
        gained = self.total("estimate") - self.total("seconds", SERVED)
        lost = self.total("sample", samples.LOADING) + self.total("sample", samples.COMPILING)
        return gained / min(max(side_by_side, 1), threads.processors()) - lost


class Worker(NamedTuple):
    """Another process of the run."""

    start: float
    stop: float
    tally: Tally

    @classmethod
    def of(cls, entries: list[list[Any]]) -> "Worker":
        """Add up what it wrote."""
        items = (item for _, _, own in entries for item in own)
        return cls(entries[0][0], entries[-1][1], Tally(items))


def _side_by_side(workers: list[Worker]) -> float:
    """Return how many workers ran at once, on average, if each had a processor."""
    covered = 0.0
    latest = float("-inf")
    for start, stop in sorted(worker[:2] for worker in workers):
        covered += max(stop - max(start, latest), 0)
        latest = max(latest, stop)
    lives = sum(worker.stop - worker.start for worker in workers)
    return min(max(lives / (covered or 1), 1), threads.processors())


def _gain(seconds: float, own: Tally, workers: list[Worker], both: Tally) -> list[str]:
    if not (calls := round(both.total("calls", SERVED))):
        if both.total("calls", IN_PART) or both.under("sample", samples.RFAST):
            return [
                "rfast: there is no estimate of the gain, since the patch served no whole call."
            ]
        return ["rfast: the run gained nothing, since rfast served no call that this report saw."]
    saved = own.saved + sum(worker.tally.saved for worker in workers) / _side_by_side(workers)
    ratio = max(seconds + saved, 0) / seconds
    return [
        f"rfast: by a rough estimate, the run was {ratio:.1f} times as fast as without rfast.",
        f"It served {calls} call{'s' if calls > 1 else ''} in {both.total('seconds', SERVED):.2f} "
        f"s. Their sizes suggest that the originals would have taken {both.total('estimate'):.2g} "
        "s; a check measures that.",
    ]


def _shares(tally: Tally, seconds: float) -> list[str]:
    parts = {part: tally.total("sample", part) for part in samples.PARTS}
    parts[samples.OWN] += max(seconds - sum(parts.values()), 0)  # since the last look
    return [f"{s:9.3f} s {s / seconds:4.0%}  {part}" for part, s in parts.items()]


def _table(title: str, rows: Rows) -> list[str]:
    rows.sort(reverse=True)
    if len(rows) > _ROWS + 1:
        rest = rows[_ROWS:]
        rows[_ROWS:] = [(sum(seconds for seconds, _ in rest), f"{len(rest)} others")]
    return [f"{title}:", *(f"{seconds:9.3f} s  {text}" for seconds, text in rows)] if rows else []


def _calls(tally: Tally, outcome: str) -> Rows:
    counts = tally.under("calls", outcome)
    rows = []
    for (name, reason), seconds in tally.under("seconds", outcome).items():
        count = round(counts[name, reason])
        calls = f"{name}, {count} call{'s' if count > 1 else ''}"
        rows.append((seconds, f"{calls}: {reason}" if reason else calls))
    return rows


def text(seconds: float, own: Tally, workers: list[Worker], sees_others: bool) -> str:
    """Return the report of a run that took so long."""
    others = Tally(item for worker in workers for item in worker.tally.as_list())
    both = Tally(own.as_list() + others.as_list())
    lines = _gain(seconds, own, workers, both)
    lines += [
        f"The program ran for {seconds:.2f} s. These shares are sampled.",
        *_shares(own, seconds),
    ]
    if workers:
        total = others.total("sample") or 1e-9
        who = f"{len(workers)} other processes" if len(workers) > 1 else "One other process"
        lines += [f"{who} used these libraries, and ran for {total:.2f} s in all."]
        lines += _shares(others, total)
    elif sees_others:
        rest = own.total("sample", samples.OWN) + own.total("sample", samples.IMPORTS)
        most = max(own.total("sample"), 1e-9) / max(rest, seconds / 1000)
        lines += [
            "If rfast, SciPy and scikit-image took no time here, it would be about "
            f"{max(most, 1):.1f} times as fast again."
        ]
    else:
        lines += ["Other processes are not counted, since no temporary folder is writable."]
    for outcome in SERVED, IN_PART, PASSED:
        lines += _table(outcome, _calls(both, outcome))
    sampled = both.under("sample").items()
    for title in samples.BY_NAME, samples.TOO_EARLY, samples.NO_TWIN:
        lines += _table(title, [(s, name) for (_, table, name), s in sampled if table == title])
    return "\n".join(lines + [_OVERLAP] * bool(workers or both.total("overlap")))
