"""The kernel cache, tried on a copy of `gamesec.runtime` with toy kernels."""

import os
import shutil
import sys
from pathlib import Path
from unittest import mock

import grimp
import numba
import pytest

from gamesec.runtime import kernel_cache

pytestmark = pytest.mark.skipif(not kernel_cache.JIT_ENABLED, reason="nothing is compiled")

IMPORT_KERNEL = "from gamesec.runtime.compiled import kernel\n"
TOYS = {
    "__init__": "",
    "constants": "FACTOR = 2",
    "derived": "from gamesec.constants import FACTOR\nSQUARE = FACTOR**2",
    "low": IMPORT_KERNEL + "from gamesec import derived\n@kernel\ndef g(): return derived.SQUARE",
    "high": IMPORT_KERNEL + "from gamesec.low import g\n@kernel\ndef f(): return g() + 1",
    "unrelated": "",
}
# Prints the answer, how many kernels were compiled, and whether a marker had been left.
CALL = """
from numba.core import event
from gamesec.high import f
from gamesec.runtime import kernel_cache
with event.install_recorder("numba:compile") as compilations:
    print(f(), len(compilations.buffer) // 2, kernel_cache.is_marked("done"))
kernel_cache.mark("done")
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "gamesec"
    source = Path(kernel_cache.__file__).parent
    shutil.copytree(source, folder / "runtime", ignore=shutil.ignore_patterns("__pycache__"))
    for name, text in TOYS.items():
        (folder / f"{name}.py").write_text(text)
    return folder


@pytest.fixture
def run(package, monkeypatch, capsys):
    """Runs a script that imports the copy afresh, as a new process would, and gives its output."""
    monkeypatch.syspath_prepend(package.parent)
    monkeypatch.chdir(package.parent)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def printed(script):
        with mock.patch.dict(sys.modules):
            for name in [name for name in sys.modules if name.partition(".")[0] == "gamesec"]:
                del sys.modules[name]
            exec(script, {})
        return capsys.readouterr().out.strip()

    # numba imports much of itself on its first compilation, and that must outlast the script.
    numba.njit(lambda: 0)()
    return printed


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_an_edit_recompiles_exactly_the_kernels_that_can_depend_on_it(run, package):
    assert run(CALL) == "5 2 False"
    (package / "unrelated.py").write_text("NEW = 1")
    assert run(CALL) == "5 0 True"
    edit(package / "constants.py", "2", "3")
    assert run(CALL) == "10 2 False"
    edit(package / "high.py", "+ 1", "+ 2")
    assert run(CALL) == "11 1 False"


def test_an_edit_under_a_running_process_does_not_poison_the_cache(run, package):
    editing = (
        "import pathlib, gamesec.runtime.compiled\n"
        "pathlib.Path('gamesec/constants.py').write_text('FACTOR = 3')\n"
    )
    assert run(editing + CALL) == "10 2 False"
    assert not list(package.rglob("*.nbi"))


def test_the_users_folder_is_used_kept_small_and_left_to_other_packages(
    run, package, tmp_path, monkeypatch
):
    chosen = tmp_path / "chosen"
    for age in range(kernel_cache.MOST_FOLDERS):
        (chosen / f"gamesec-kernels/old-{age}").mkdir(parents=True)
        os.utime(chosen / f"gamesec-kernels/old-{age}", (0, 1e9 - age))
    (tmp_path / "other.py").write_text("import numba\n@numba.njit(cache=True)\ndef h(): return 1")
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(chosen))
    run(CALL + "import other; other.h()")
    kept = {folder.name for folder in (chosen / "gamesec-kernels").iterdir()}
    assert len(kept) == kernel_cache.MOST_FOLDERS
    assert "old-0" in kept
    assert len(list(chosen.glob("gamesec-kernels/*/*/*.nbi"))) == 2
    assert len(list(chosen.glob("*/other.h-*.nbi"))) == 1
    assert not list(package.rglob("*.nbi"))


@pytest.mark.parametrize("has_home", [True, False])
def test_a_read_only_install_caches_in_the_home_folder_or_not_at_all(
    run, package, has_home, monkeypatch
):
    """A file stands where a folder would go, which stops root as well."""
    blocked = package / "__pycache__"
    blocked.touch()
    home = package.parent / "home" if has_home else blocked
    monkeypatch.setenv("XDG_CACHE_HOME", str(home))
    assert run(CALL) == "5 2 False"
    assert len(list(package.parent.rglob("*.nbi"))) == (2 if has_home else 0)


def test_every_import_that_import_linter_sees_is_in_the_hash():
    graph = grimp.build_graph("gamesec", cache_dir=None)
    modules = graph.find_modules_that_directly_import("gamesec.runtime.compiled")
    for module in modules:
        assert graph.find_upstream_modules(module) <= kernel_cache.dependencies(module), module
