"""``python -m rfast run`` and ``%load_ext rfast``, beside plain Python."""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from jupyter_client.manager import start_new_kernel

import rfast

ROOT = str(Path(rfast.__file__).parent.parent)


@pytest.fixture
def python(tmp_path):
    def run(source, *arguments):
        (tmp_path / "program.py").write_text(textwrap.dedent(source), encoding="utf-8")
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([ROOT, str(tmp_path / "site")])}
        options = {"cwd": tmp_path, "env": environment, "capture_output": True, "encoding": "utf-8"}
        done = subprocess.run([sys.executable, *arguments], **options)
        return done.returncode, done.stdout, done.stderr

    return run


@pytest.mark.parametrize("end", ["sys.exit(3)", "1 / 0"])
@pytest.mark.parametrize("program", [["program.py"], ["-m", "program"]])
def test_a_program_runs_as_under_plain_python(python, program, end):
    source = f"import sys\nprint(__name__, sys.argv, sys.path, sys.flags.optimize)\n{end}"
    arguments = *program, "--report", "-h", "two words", "--"
    assert python(source, "-Om", "rfast", "run", *arguments) == python(source, "-O", *arguments)


def test_the_users_own_sitecustomize_still_runs(python, tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "sitecustomize.py").write_text("value = 7", encoding="utf-8")
    source = "import sitecustomize; print(sitecustomize.value)"
    assert python(source, "-m", "rfast", "run", "program.py") == (0, "7\n", "")


def test_a_sitecustomize_that_raises_and_a_program_on_standard_input(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("1 / 0", encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "-m", "rfast", "run", "-", "word"],
        input="import sys, scipy.ndimage as n; print(sys.argv, hasattr(n.zoom, 'original'))",
        env=os.environ | {"PYTHONPATH": os.pathsep.join([ROOT, str(tmp_path)])},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.stdout == "['-', 'word'] True\n"
    assert "ZeroDivisionError" in done.stderr


@pytest.mark.parametrize("arguments", [[], ["--report"], ["--reprot", "program.py"]])
def test_a_missing_program_is_explained(python, arguments):
    status, _, message = python("", "-m", "rfast", "run", *arguments)
    assert status == 2
    assert "name a script" in message


def test_nothing_is_imported_before_it_is_needed(python):
    source = """
        import sys
        assert not {"numpy", "scipy", "skimage"} & set(sys.modules)
        from scipy.ndimage import label
        from skimage.feature import canny
        from skimage.filters import gaussian, rank
        inner = sys.modules["skimage.feature._canny"].gaussian
        assert all(hasattr(f, "original") for f in (label, canny, gaussian, rank.mean, inner))
        import numpy as np
        gaussian(np.ones((9, 9)))
        assert "numba" not in sys.modules
    """
    assert python(source, "-m", "rfast", "run", "program.py") == (0, "", "")


@pytest.mark.slow
def test_workers_are_patched_and_take_one_thread(python):
    source = """
        import multiprocessing, distributed, joblib, numpy as np
        from scipy import ndimage

        def work(_=None):
            from rfast._host.threads import process
            ndimage.gaussian_filter(np.ones((600, 600)), 1)
            return hasattr(ndimage.gaussian_filter, "original") and not process.has_used_threads

        if __name__ == "__main__":
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                print(pool.apply(work))
            print(*joblib.Parallel(2)([joblib.delayed(work)()]))
            with distributed.Client(n_workers=1, dashboard_address=None) as client:
                print(client.submit(work).result())
    """
    assert python(source, "-m", "rfast", "run", "--always", "program.py")[:2] == (0, "True\n" * 3)


def test_the_report(python):
    source = """
        import numpy as np
        from scipy import ndimage
        from skimage import segmentation
        image = np.random.default_rng(0).random((500, 500))
        ndimage.gaussian_filter(image, 1), ndimage.gaussian_filter(image, 1)
        ndimage.gaussian_filter(image[:5, :5], 1)
        segmentation.felzenszwalb(image)
        image[0, 0] = np.nan
        ndimage.minimum_filter(image, 3)
    """
    status, printed, report = python(
        source, "-m", "rfast", "run", "--report", "--always", "program.py"
    )
    assert (status, printed) == (0, "")
    summary, served, passed, others = re.split(r"(?m)^\w.*:$", report)
    parts = {part: float(s) for s, part in re.findall(r"([\d.]+) s +\d+%  (.*)", summary)}
    assert sum(parts.values()) == pytest.approx(
        float(re.search(r"ran for ([\d.]+)", summary)[1]), abs=0.01
    )
    assert min(parts["imports"], parts["loading rfast"], parts["SciPy and scikit-image"]) > 0
    assert summary.startswith("rfast: by a rough estimate, the run was")
    assert "scipy.ndimage.gaussian_filter, 2 calls" in served
    assert "gaussian_filter, 1 call: the call is too small" in passed
    assert re.search("minimum_filter, 1 call: .*NaN", passed)
    assert "skimage.segmentation.felzenszwalb" in others


@pytest.mark.filterwarnings("ignore")
def test_the_extension_in_a_real_kernel():
    manager, client = start_new_kernel(env=os.environ | {"PYTHONPATH": ROOT})

    def execute(code, status="ok"):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=120)
        assert reply["content"]["status"] == status, reply["content"]
        return "".join(message["content"].get("text", "") for message in messages)

    try:
        execute("import numpy as np\nfrom skimage.filters import gaussian")
        execute("%load_ext rfast")
        cell = "%%rfast_report\nblurred = gaussian(np.ones((300, 300)))"
        assert "skimage.filters.gaussian, 1 call" in execute(cell)
        assert execute("print(blurred.shape)") == "(300, 300)\n"
        slow = "segmentation.watershed(np.random.default_rng(0).random((500, 500)), 20)"
        report = execute(f"%%rfast_report\nfrom skimage import segmentation\n{slow};")
        assert "skimage.segmentation.watershed" in report
        assert "The program ran" in execute("%%rfast_report\n1 / 0", "error")
        execute("%unload_ext rfast")
        assert "skimage.filters.gaussian" not in execute(cell)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
