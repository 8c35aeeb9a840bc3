import os
import subprocess
import sys


def test_a_cached_kernel_follows_an_edit_to_a_kernel_that_it_calls(tmp_path):
    header = "from hhsg.base.jit import kernel\n"
    (tmp_path / "outer.py").write_text(f"{header}from inner import g\n@kernel\ndef f():\n    return g()\n")
    code = "import outer; print(outer.f(), sum(outer.f.stats.cache_hits.values()))"
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    printed = []
    for value in (1, None, 22):
        if value:
            (tmp_path / "inner.py").write_text(f"{header}@kernel\ndef g():\n    return {value}\n")
        printed += subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env).split()
    assert list(map(int, printed)) == [1, 0, 1, 1, 22, 0]
