import os
import subprocess
import sys

CALLER = """
from callee import value
from ctpmip.heuristics.jit import kernel

@kernel
def answer():
    return value()

print(answer(), sum(answer.stats.cache_hits.values()))
"""
CALLEE = "from ctpmip.heuristics.jit import step\n\n@step\ndef value():\n    return {}\n"


def test_a_cached_kernel_is_renewed_when_a_file_that_it_calls_into_changes(tmp_path):
    def answer_and_cache_hits(value):
        (tmp_path / "callee.py").write_text(CALLEE.format(value))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-B", "caller.py"], cwd=tmp_path, env=environment, text=True)

    (tmp_path / "caller.py").write_text(CALLER)
    assert [answer_and_cache_hits(value).strip() for value in (1, 1, 2)] == ["1 0", "1 1", "2 0"]
