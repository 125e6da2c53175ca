"""rfast imports by name what its stubs list, and keys its cache on the kernels' sources."""

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

datas = collect_data_files(
    "rfast",
    include_py_files=True,
    includes=["**/*.pyi", "_jit/**/*.py", "**/kernels/*.py", "_jit/precompiled/*"],
)
hiddenimports = [
    *collect_submodules("rfast", lambda name: "_pyinstaller" not in name),
    *collect_submodules("skimage", lambda name: "tests" not in name),
    "scipy.ndimage",
]
