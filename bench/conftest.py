"""``pytest bench`` runs every section; ``--section NAME`` picks some."""

import importlib
import importlib.metadata
from pathlib import Path

import cpuinfo
import cv2
import diplib
import numba
import SimpleITK

SECTIONS = [
    "manual",
    "programs",
    "processes",
    "workers",
    "gaussian",
    "papers",
    "windows",
    "variable",
    "derivatives",
    "ellipses",
    "denoising",
    "edges",
    "measurements",
    "twins",
    "neighbourhoods",
    "masks",
    "regions",
    "segmentation",
    "outlines",
    "constant",
    "tuned",
    "ranks",
    "warps",
    "smoothers",
    "small",
    "awkward",
    "busy",
    "costs",
    "memory",
]
OUT = Path(__file__).parent / "out"
PACKAGES = [
    "numpy",
    "numba",
    "scipy",
    "scikit-image",
    "opencv-contrib-python-headless",
    "diplib",
    "bioimage-cpp",
]


def pytest_addoption(parser):
    parser.addoption("--section", action="append", choices=SECTIONS)
    # Each race is run several times, so that a slow spell hits all entrants alike.
    parser.addoption("--repeats", type=int, default=8)


def sections(config):
    names = config.getoption("section") or SECTIONS
    return {name: importlib.import_module(f"sections.{name}") for name in names}


def pytest_configure(config):
    threads = numba.get_num_threads()
    cv2.setNumThreads(threads)
    diplib.SetNumberOfThreads(threads)
    SimpleITK.ProcessObject.SetGlobalDefaultNumberOfThreads(threads)


def pytest_generate_tests(metafunc):
    listed = (race for section in sections(metafunc.config).values() for race in section.RACES)
    races = list({id(race.seconds): race for race in listed}.values())  # two sections may share one
    entrants = [list(race.entrants()) for race in races]
    cases = [
        (race, repeat, name)
        for repeat in range(metafunc.config.getoption("repeats"))
        for race, names in zip(races, entrants, strict=True)
        for name in names
    ]
    ids = [f"{race.name}-{name}-{repeat}" for race, repeat, name in cases]
    metafunc.parametrize(("race", "repeat", "entrant"), cases, ids=ids)


def pytest_terminal_summary(terminalreporter, config):
    OUT.mkdir(exist_ok=True)
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in PACKAGES)
    processor = cpuinfo.get_cpu_info().get("brand_raw", "unknown processor")
    terminalreporter.write_line(f"\n{processor}, {numba.get_num_threads()} threads; {versions}")
    races = [race for section in sections(config).values() for race in section.RACES]
    busiest = {}
    for race in races:
        for name, cores in race.cores.items():
            busiest[name] = max(busiest.get(name, 0), cores)
    cores = ", ".join(f"{name} {count:.1f}" for name, count in busiest.items())
    terminalreporter.write_line(f"Cores kept busy, at most: {cores}")
    for name, section in sections(config).items():
        if all(race.seconds for race in section.RACES):
            report = "\n\n".join(section.report(OUT))
            (OUT / f"{name}.md").write_text(report + "\n", encoding="utf-8")
            terminalreporter.write_line(f"\n{report}")
