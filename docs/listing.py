"""Lists rfast's functions for the manual. Run it to refresh the tables in twins.md."""

import importlib
import inspect
import itertools
import re
from pathlib import Path

import rfast
from rfast import chunked
from rfast._compat.mirrors import WITH_TWINS, listed, original_of
from rfast._compat.records import all_records
from rfast._compat.records.common import BYTE_ORDER


def public_functions():
    """Return the names of the functions in each public module."""
    found = {"rfast": [name for name in rfast.__all__ if callable(getattr(rfast, name))]}
    for package in (*WITH_TWINS, "chunked", "design"):
        module = importlib.import_module(f"rfast.{package}")
        for name in listed(package) if package in WITH_TWINS else ():
            getattr(module, name)  # a twin loads at its first use
        members = vars(module).items()
        names = (k for k, v in members if inspect.isfunction(v) and not k.startswith("_"))
        found[f"rfast.{package}"] = sorted(names)
    return found


def _twins():
    lazy = {getattr(chunked, name).__wrapped__ for name in chunked.__all__}
    for package in WITH_TWINS:
        records = (record for record in all_records().values() if record.package == package)
        names = ", ".join(f"`{r.name}`" + "\\*" * (r.function in lazy) for r in records)
        yield f"`rfast.{package}`", f"`{original_of(package)}`", names


def _grouped(cells):
    """Yield a row for all the twins that have the same cells, if they have any."""
    groups = {}
    for record in all_records().values():
        groups.setdefault(cells(record), []).append(record)
    for shared, records in groups.items():
        if any(shared):
            # A run of functions from one package names it once.
            packages = itertools.groupby(records, lambda record: record.package)
            names = (f"`{p}`: " + ", ".join(f"`{r.name}`" for r in run) for p, run in packages)
            yield "; ".join(names), *shared


def _figures(record):
    single, double, words, *_ = record.tolerance
    return [f"{x:.0e}".replace("e-0", "e-") for x in (single, double) if double and not words]


def _deviations():
    every = (deviation for record in all_records().values() for deviation in record.deviations)
    return dict.fromkeys(deviation[:3] for deviation in (BYTE_ORDER, *every))


TABLES = {
    ("Module", "Stands in for", "Accelerated functions (* also for Dask)"): _twins,
    ("Function", "float32", "float64"): lambda: _grouped(lambda r: tuple(_figures(r))),
    ("Function", "Within"): lambda: _grouped(lambda r: (r.tolerance.words,)),
    ("Case", "The original", "The twin"): _deviations,
    ("Function", "When"): lambda: _grouped(lambda r: (r.fallback,)),
}


def refreshed(page):
    """Return the page with the tables that the records give."""
    for header, rows in TABLES.items():
        first, *others = (f"| {' | '.join(row)} |\n" for row in (header, *rows()))
        [old] = re.findall(re.escape(first) + r"(?:\|.*\n)*", page)
        page = page.replace(old, "".join([first, "|---" * len(header) + "|\n", *others]))
    return page


if __name__ == "__main__":
    path = Path(__file__).with_name("twins.md")
    path.write_text(refreshed(path.read_text("utf-8")), "utf-8")
