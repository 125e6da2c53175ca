"""Adds up the comparisons of all the processes of a run."""

import atexit
import collections
import dataclasses
import math
import sys

from .._host import forks
from .ledger import Ledger


@dataclasses.dataclass
class _Row:
    calls: int = 0
    gap: float = 0.0
    beyond: int = 0  # calls whose difference is beyond the stated bound
    ours: float = 0.0
    theirs: float = 0.0


def _counted(count: int, word: str, plural: str) -> str:
    return f"{count} {word if count == 1 else plural}"


class Checker:
    """Collects the comparisons of one patch. The owner of the ledger prints their table."""

    def __init__(self, ledger: Ledger | None = None) -> None:
        self.ledger = ledger or Ledger.create()
        self._rows: dict[str, _Row] = collections.defaultdict(_Row)
        self._told: set[str] = set()
        self._lock = forks.Lock()
        atexit.register(self.finish)

    def add(self, name: str, gap: float, most: float, seconds: list[float] | None) -> None:
        """Count the comparison of a call, or without `seconds` that of a value read later."""
        with self._lock:
            if self.ledger.is_ours:
                self._count(name, gap, most, seconds)
            elif not self.ledger.write([name, float(gap), float(most), seconds]) and gap > most:
                self._tell(name, gap)

    def _count(self, name: str, gap: float, most: float, seconds: list[float] | None) -> None:
        row = self._rows[name]
        row.gap = max(row.gap, gap)
        row.beyond += gap > most
        if seconds:
            row.calls += 1
            row.ours += seconds[0]
            row.theirs += seconds[1]

    def _tell(self, name: str, gap: float) -> None:
        """Print a difference that will be in no table."""
        if name not in self._told:
            self._told.add(name)
            print(f"rfast: in a worker, {name} differs by {gap:.1e}.", file=sys.stderr, flush=True)

    @property
    def has_failed(self) -> bool:
        """Whether any difference that was counted is beyond its bound."""
        return any(row.beyond for row in self._rows.values())

    def _verdict(self, processes: int) -> str:
        calls = sum(row.calls for row in self._rows.values())
        if not self._rows:
            return "rfast checked no calls, since it served none. This says nothing of its results."
        checked = f"rfast checked {_counted(calls, 'call', 'calls')}"
        if processes > 1:
            checked += f" in {processes} processes"
        wrong = sum(row.beyond > 0 for row in self._rows.values())
        verdict = f"{wrong} of the functions went beyond" if wrong else "All results were within"
        return f"{checked}. {verdict} the stated bound."

    def _table(self) -> str:
        sees_others = bool(self.ledger.folder)
        others = self.ledger.close()
        processes = len(others) + bool(self._rows)
        for entries in others:
            for entry in entries:
                self._count(*entry)
        lines = [self._verdict(processes)]
        if self._rows:
            lines.append("    calls  difference      rfast   original  function")
        for name, row in sorted(self._rows.items()):
            gap = "unequal" if math.isinf(row.gap) else f"{row.gap:.1e}" if row.gap else "none"
            figures = f"{row.calls:9} {gap:>11} {row.ours:8.3f} s {row.theirs:8.3f} s"
            mark = "  <-- BEYOND THE BOUND" if row.beyond else ""
            lines.append(f"{figures}  {name}{mark}")
        if not sees_others:
            lines.append("Other processes are not counted, since no temporary folder is writable.")
        return "\n".join(lines)

    def cancel(self) -> None:
        """Print no table."""
        atexit.unregister(self.finish)
        if self.ledger.is_ours:
            self.ledger.close()

    def finish(self) -> None:
        """Print the table, once."""
        atexit.unregister(self.finish)
        if self.ledger.is_ours:
            with self._lock:
                print(self._table(), file=sys.stderr)
