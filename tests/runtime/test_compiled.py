import os
import shutil
import subprocess
import sys

import pytest

from gamesec.runtime import compiled


@pytest.fixture
def run(tmp_path):
    shutil.copy(compiled.__file__, tmp_path)

    def printed(script, **changes):
        command, environment = [sys.executable, "-B", "-c", script], os.environ | changes
        return subprocess.check_output(command, text=True, cwd=tmp_path, env=environment).strip()

    return printed


def test_kernels_run_where_no_cache_can_be_written(run, tmp_path):
    """A file stands where each cache folder would go, which stops root as well."""
    (tmp_path / "twice.py").write_text("from compiled import kernel\n@kernel\ndef f(x): return 2*x")
    (blocked := tmp_path / "__pycache__").touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    assert run("import twice; print(twice.f(4))", **homes) == "8"


def test_a_kernel_is_compiled_once_for_all_constants_and_loads_without_the_compiler(run, tmp_path):
    source = "@kernel\ndef g(n): return np.ones(n)\n@kernel\ndef f(): return len(g(2)) + len(g(3))"
    (tmp_path / "two.py").write_text(f"import numpy as np\nfrom compiled import kernel\n{source}")
    assert run("from two import f, g; print(f(), len(g.signatures))") == "5 1"
    assert run("import sys, two; print(two.f(), 'numba.np.polynomial' in sys.modules)") == "5 False"


def test_a_cached_kernel_follows_a_change_to_one_that_it_calls(run, tmp_path):
    head = "from compiled import kernel\n"
    (tmp_path / "outer.py").write_text(head + "import mid\n@kernel\ndef f(x): return mid.g(x)")
    (tmp_path / "mid.py").write_text(head + "from low import h\n@kernel\ndef g(x): return h(x)")
    script = "from outer import f; print(f(4), len(f.stats.cache_hits))"
    for factor, expected in [(2, "8 0"), (2, "8 1"), (3, "12 0")]:
        (tmp_path / "low.py").write_text(head + f"@kernel\ndef h(x): return {factor} * x")
        assert run(script) == expected
