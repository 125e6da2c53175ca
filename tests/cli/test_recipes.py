"""The code on the manual's page of recipes."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import skimage
from helpers.processes import PACKAGE, python

PAGE = Path(__file__).parents[2] / "docs" / "recipes.md"
COUNT = "\nimport sys, numpy\nprint(count_nuclei(numpy.load(sys.argv[1])))\n"


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture
def folder(tmp_path):
    for name in "first", "second":
        np.save(tmp_path / name, np.tile(skimage.data.coins(), (2, 2)))
    plain = "import sys; sys.modules['rfast.strict'] = None\n"
    (tmp_path / "segment.py").write_text(plain + blocks("python")[0] + COUNT, encoding="utf-8")
    return tmp_path


def test_a_library_gives_the_same_with_and_without_rfast(folder):
    code = blocks("python")[0] + COUNT + "print(ndimage.__name__)"
    without = python("segment.py", "first.npy", cwd=folder).stdout
    done = python("-c", code, "first.npy", cwd=folder, RFAST_BACKGROUND="0")
    assert done.stdout == f"{int(without)}\nrfast.strict.ndimage\n"


@pytest.mark.slow
def test_a_data_loader(tmp_path):
    pytest.importorskip("torch")
    (tmp_path / "train.py").write_text(blocks("python")[1], encoding="utf-8")
    assert python("train.py", cwd=tmp_path).stdout == "torch.Size([4, 512, 512])\n" * 2


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="the commands are for a POSIX shell")
@pytest.mark.parametrize(
    ("number", "told"), [(0, "All results were within"), (1, "Served by rfast")]
)
def test_the_shell_commands(number, told, folder):
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(PACKAGE.parent)}
    options = {"cwd": folder, "env": environment, "capture_output": True, "encoding": "utf-8"}
    done = subprocess.run(["sh", "-ec", blocks("sh")[number]], timeout=300, **options)
    subprocess.run(["chmod", "-R", "u+w", folder], check=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout == 2 * python("segment.py", "first.npy", cwd=folder).stdout
    assert told in done.stderr
