import subprocess
import sys

SCRIPT = """
from numba.core import event

from topogen import ALGORITHMS, design, evaluate, synthesize
from topogen.warmup import warm_up

warm_up()
demand = synthesize("core-clients", 128, pairs=150)
options = [{"algorithm": name, "degree": 128 if "greedy" in name or "spine" in name else 100} for name in ALGORITHMS]
searches = [{"ports": 4, "port_limits": {0: 9}, "extra_switches": 3}, {"degree": 3, "objective": "throughput"}]
for chosen in [*options, *({**search, "effort": 0.01} for search in searches)]:
    # Numba takes this lock for a kernel that is new to the process, even if it is in the cache on disk.
    with event.install_recorder("numba:compiler_lock") as compiled:
        result = evaluate(design(demand, **chosen), demand)
        print(result.lower_bound, result.diameter, result.link_loads.max())
    assert not compiled.buffer, chosen
"""


def test_nothing_is_compiled_after_the_warm_up():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
