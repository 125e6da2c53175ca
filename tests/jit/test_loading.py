"""Each way to load a kernel, and each fall from one way to the next."""

import struct
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers.processes import python, script

from rfast._arrays.kernels import arithmetic
from rfast._jit import cache, elf, loader
from rfast._jit.parallel import parallel
from rfast._jit.runtime import signatures
from rfast._jit.runtime.bundles import Layout

pytestmark = pytest.mark.windows
on_linux_x86 = pytest.mark.skipif(not loader._HAS_ELF_LOADER, reason="needs Linux on x86-64")
# It allocates, and runs on two threads.
PROGRAM = """
import sys, numpy as np, rfast
{}
image = np.arange(600.0 * 600).reshape(600, 600)
for _ in range(2):
    least = rfast.ndimage.minimum_filter(image, 3)
assert (least[1:, 1:] == image[:-1, :-1]).all()
print(*(name for name in ("llvmlite", "numba") if name in sys.modules))
"""
NO_EXEC = "from rfast._jit import elf; elf._process().mprotect = lambda *_: -1"
NO_LLVM = (
    NO_EXEC + "\nfrom rfast._jit import loader\ndef fail(): raise OSError\nloader._engine = fail"
)


def run(change, **environment):
    done = python("-c", PROGRAM.format(change), NUMBA_NUM_THREADS="2", **environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.split(), done.stderr.count("RuntimeWarning")


@pytest.fixture(scope="module")
def _compiled():
    run("")


@pytest.mark.usefixtures("_compiled")
@pytest.mark.parametrize(
    ("change", "imported"),
    [
        pytest.param("", [], marks=on_linux_x86),
        ("from rfast._jit import loader; loader._HAS_ELF_LOADER = False", ["llvmlite"]),
        pytest.param(NO_EXEC, ["llvmlite"], marks=on_linux_x86),
    ],
)
def test_cached_kernels_need_no_numba(change, imported):
    assert run(change) == (imported, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        pytest.param(NO_LLVM, marks=on_linux_x86),
        "from rfast._jit.runtime import abi; abi.ARRAY_DTYPE = abi.ARRAY_SHAPE",
        "import numba.core.runtime.context as c; del c.NRTContext.meminfo_alloc_aligned",
        "import numba.core.codegen as c; del c.CPUCodegen.magic_tuple",
        # This one is missed only when a kernel compiles.
        "import rfast._jit.compiler.pipeline as p; p._IRLibrary._optimize_functions = None",
    ],
)
def test_stock_numba_is_the_last_resort(change, tmp_path):
    assert run(change, NUMBA_CACHE_DIR=str(tmp_path)) == (["llvmlite", "numba"], 1)


@pytest.fixture
def code(monkeypatch):
    """Returns the object code of a kernel."""
    seen = []
    load = loader.load
    monkeypatch.setattr(loader, "load", lambda code: seen.append(code) or load(code))
    x = np.ones(5)
    parallel(arithmetic.rescale.function)(x, 1.0, x, work=0)
    return seen[0]


def changed(data, kind, offset, value):
    """Overwrite a number in the first section of a kind, or before 0 in its header."""
    start, count = elf._HEADER.unpack_from(data)[3:]
    number, section = next(item for item in enumerate(elf._sections(data)) if item[1].kind == kind)
    place = section.offset + offset if offset >= 0 else start + (number + 1) * 64 + offset
    assert number < count
    return data[:place] + struct.pack("<I", value) + data[place + 4 :]


@on_linux_x86
@pytest.mark.parametrize(
    "change",
    [
        lambda data: data[:18] + b"\xb7\0" + data[20:],  # for ARM
        lambda data: b"\xcf\xfa\xed\xfe" + data[4:],  # for macOS
        lambda data: changed(data, elf._SHT_RELA, 8, 2),  # a relative address
        lambda data: changed(data, elf._SHT_PROGBITS, -56, 3),  # a section that is written to
        lambda data: data.replace(b"PyEval_SaveThread", b"PyEval_NoneThread"),
    ],
)
def test_the_small_loader_refuses_what_it_does_not_know(change, code):
    assert elf.load(code.data, code.symbol)
    with pytest.raises(elf.Unsupported):
        elf.load(change(code.data), code.symbol)


def test_llvm_gets_no_file_whose_symbols_it_would_miss(code, monkeypatch):
    monkeypatch.setattr(loader, "_HAS_ELF_LOADER", False)
    with pytest.raises(loader.NeedsStockNumba, match="lacks no_such_function"):
        loader.load(cache.ObjectCode(code.symbol, ("no_such_function",), code.data))


@pytest.mark.skipif(not Path(sys.prefix, "lib", "libtbb.so.12").exists(), reason="needs TBB")
def test_the_prange_loop_is_cached(tmp_path):
    code = "import rfast._jit.loops as l, numba; l.compile_loops(); print(numba.threading_layer())"
    options = {"NUMBA_THREADING_LAYER": "tbb", "NUMBA_DEBUG_CACHE": "1"}
    for event in "saved", "loaded":
        log = script(code, NUMBA_CACHE_DIR=str(tmp_path), **options).split()
        assert (log[2], len(log), log[-1]) == (event, 6, "tbb")


@parallel
def copy_numbers(worker, workers, source, number, layout, nothing, target):
    target[0] = source[1, 0]
    target[1] = number
    target[2] = layout.size + layout.transposed


@pytest.mark.parametrize("number", [True, np.True_, -3, np.int64(-3), 2**63, 0.5, np.float32(0.5)])
def test_an_entry_reads_numbers_as_python_means_them(number):
    target = np.zeros(3)
    copy_numbers(np.eye(2) + 6, number, Layout(1, 20, 3, True), None, target, work=0)
    assert target.tolist() == [6, number, 21]


def test_an_entry_tells_arrays_apart():
    plain = np.arange(12.0).reshape(3, 4)
    readonly = np.broadcast_to(plain, plain.shape)
    target = np.zeros(3)
    for source in 2 * [plain, plain.T, plain[:, ::2], readonly, plain.astype("i8")]:
        copy_numbers(source, 0.5, Layout(1, 2, 3, False), None, target, work=0)
        assert target[0] == source[1, 0]
    for source in plain.astype(plain.dtype.newbyteorder()), np.ma.array(plain), plain + 0j, [1.0]:
        with pytest.raises(TypeError, match="a kernel cannot take"):
            copy_numbers(source, 0.5, Layout(1, 2, 3, False), None, target, work=0)
    with pytest.raises(OverflowError):
        signatures.type_of(2**64)


def test_functions_imported_by_name_load_no_library_that_they_do_not_call():
    code = """
        import importlib, sys, numpy as np, rfast
        from rfast._compat.mirrors import WITH_TWINS, listed
        for package in "", *WITH_TWINS:
            module = importlib.import_module(f"rfast.{package}".rstrip("."))
            # These return objects of SciPy's or scikit-image's classes.
            skipped = {"chunked", "fit_spline", "FittedSpline", "regionprops", "regionprops_table"}
            [getattr(module, name) for name in listed(package).keys() - skipped]
        print(*{"numba", "llvmlite", "scipy", "skimage"} & sys.modules.keys())
    """
    assert script(code) == ""
    code = """
        import sys, numpy as np
        from rfast import filters, measure, morphology, ndimage
        image = np.random.default_rng(0).random((512, 512))
        mask = morphology.remove_small_objects(filters.gaussian(image, 2) > 0.5, max_size=9)
        ndimage.distance_transform_edt(measure.label(mask))
        print(*{"numba", "scipy", "skimage"} & sys.modules.keys())
    """
    script(code)
    assert script(code) == ""
