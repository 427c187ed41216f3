import subprocess
import sys

HEADER = "from algorithms.kernels.compiled import inner_kernel, kernel\n"


def test_a_cached_kernel_notices_a_change_in_another_file(tmp_path):
    def answer(value):
        (tmp_path / "inner.py").write_text(f"{HEADER}@inner_kernel\ndef value():\n    return {value}\n")
        script = "from outer import answer; print(answer(), sum(answer.stats.cache_hits.values()))"
        return subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, text=True).split()

    (tmp_path / "outer.py").write_text(
        f"{HEADER}from inner import value\n@kernel\ndef answer():\n    return value()\n"
    )
    assert [answer(1), answer(1), answer(2)] == [["1", "0"], ["1", "1"], ["2", "0"]]
