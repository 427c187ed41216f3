import subprocess
import sys

SCRIPT = """
from algorithms.kernels.compiled import _COMPILING
from algorithms.search import batch, budget
from topogen import ALGORITHMS, design, evaluate, synthesize
from topogen.warmup import warm_up

warm_up()
loaded = [kernel.signatures for kernel in (batch.find_moves, batch.apply_moves, batch.update_link_values)]
assert all(loaded), loaded
budget.WORK_AT_100 = 1e7
demand = synthesize("core-clients", 128, pairs=150)
options = [{"algorithm": name, "degree": 128 if "greedy" in name or "spine" in name else 100} for name in ALGORITHMS]
compiling = _COMPILING.seconds
for chosen in [*options, {"ports": 4, "port_limits": {0: 9}, "extra_switches": 3}]:
    result = evaluate(design(demand, **chosen), demand)
    print(result.lower_bound, result.diameter, result.link_loads.max())
    assert _COMPILING.seconds == compiling, chosen
"""


def test_nothing_is_compiled_after_the_warm_up():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
