"""Times every race. The report is printed at the end; no timing fails a test."""

import time

import pytest

SLOW = 1.0  # seconds; a call this long is timed in the first repeat only


def test_race(race, repeat, entrant, benchmark):
    if repeat and race.time(entrant) > SLOW:
        pytest.skip("slow")
    call = race.entrants()[entrant]
    call()
    start = time.perf_counter()
    result = call()
    rounds = int(min(max(0.25 / (time.perf_counter() - start), 1), 500))
    assert result is not None
    del result
    benchmark.group = race.name
    benchmark.pedantic(call, rounds=rounds)
    race.seconds.setdefault(entrant, []).extend(benchmark.stats.stats.data)
