"""Times every race. The report is printed at the end; no timing fails a test."""

import time

import pytest

SLOW = 0.5  # seconds; a call this long is timed in every fourth repeat only


def test_race(race, repeat, entrant, benchmark):
    if repeat % 4 and race.time(entrant) > SLOW:
        pytest.skip("slow")
    call = race.entrants()[entrant]
    start = time.perf_counter()
    result = call()
    if not repeat and (entrant == "rfast" or time.perf_counter() - start < 2 * SLOW):
        start = time.perf_counter()  # that call may have compiled
        result = call()
    rounds = int(min(max(0.1 / (time.perf_counter() - start), 1), 500))
    assert result is not None
    del result
    benchmark.group = race.name
    start, used = time.perf_counter(), time.process_time()
    benchmark.pedantic(call, rounds=rounds)
    race.cores[entrant] = (time.process_time() - used) / (time.perf_counter() - start)
    race.seconds.setdefault(entrant, []).extend(benchmark.stats.stats.data)
