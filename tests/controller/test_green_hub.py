import subprocess
import sys

import pytest

SCRIPT = """
from controller import green_hub
green_hub.install()
from os_ken.lib import hub

print("event", hub.Event().wait(timeout=0.01))
for wait in hub.Queue().get, hub.Semaphore(0).acquire, lambda: hub.sleep(1000):
    try:
        with hub.Timeout(0.01):
            wait()
    except hub.Timeout:
        print("interrupted")

sleeper = hub.spawn(hub.sleep, 1000)
sleeper.join(0.01)
print("alive", sleeper.is_alive())
hub.kill(sleeper)
hub.joinall([sleeper])
print("alive", sleeper.is_alive())

hub.spawn_after(0.01, print, "cancelled").cancel()
hub.spawn_after(0.02, print, "later", end="!").wait()
hub.spawn(lambda: 1 / 0).wait()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="os-ken is installed only on Linux")
def test_timeouts_interrupt_every_wait_and_threads_can_be_killed():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, timeout=60)
    expected = ["event False", *["interrupted"] * 3, "alive True", "alive False", "later!"]
    assert (done.returncode, done.stdout.splitlines()) == (0, expected)
    assert "ZeroDivisionError" in done.stderr
    assert "deprecated" not in done.stderr
