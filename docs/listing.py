"""Lists rfast's functions for the manual. Run it to refresh the table in twins.md."""

import importlib
import inspect
import re
from pathlib import Path

import rfast
from rfast import chunked
from rfast._conventions.mirrors import WITH_TWINS, original_of
from rfast._conventions.twins import all_twins

HEADER = "| Module | Stands in for | Accelerated functions (* also for Dask) |\n|---|---|---|\n"


def public_functions():
    """Return the names of the functions in each public module."""
    found = {"rfast": [name for name in rfast.__all__ if callable(getattr(rfast, name))]}
    for package in (*WITH_TWINS, "chunked", "design"):
        members = vars(importlib.import_module(f"rfast.{package}")).items()
        names = (k for k, v in members if inspect.isfunction(v) and not k.startswith("_"))
        found[f"rfast.{package}"] = sorted(names)
    return found


def twin_table():
    lazy = {getattr(chunked, name).__wrapped__ for name in chunked.__all__}
    rows = []
    for package in WITH_TWINS:
        twins = (twin for twin in all_twins().values() if twin.package == package)
        names = ", ".join(f"`{twin.name}`" + "\\*" * (twin.function in lazy) for twin in twins)
        rows.append(f"| `rfast.{package}` | `{original_of(package)}` | {names} |\n")
    return HEADER + "".join(rows)


if __name__ == "__main__":
    page = Path(__file__).with_name("twins.md")
    old = re.escape(HEADER) + r"(\|.*\n)*"
    page.write_text(re.sub(old, lambda _: twin_table(), page.read_text("utf-8")), "utf-8")
