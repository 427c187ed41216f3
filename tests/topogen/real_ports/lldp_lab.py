"""Runs a real lldpd for each device, in network namespaces, and prints what each one sees in both JSON formats.

Run it inside a sandbox, with a JSON list of cables as [device, interface, device, interface].
"""

import json
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

from emulation.sandbox.namespaces import bring_up, network_of


def start_device():
    device = subprocess.Popen(
        ["unshare", "--net", "sh", "-c", "echo; exec sleep 600"], stdout=subprocess.PIPE
    )
    device.stdout.readline()
    return device.pid


def start_lldpd(name, pid, sends_names):
    settings = Path(f"/run/{name}.conf")
    port_id = "ifname" if sends_names else "macaddress"
    settings.write_text(
        f"configure system hostname {name}.lab.example\n"
        f"configure lldp portidsubtype {port_id}\n"
        "configure lldp tx-interval 1\nconfigure lldp tx-hold 600\n"
    )
    command = f"nsenter --target {pid} --net /usr/sbin/lldpd -d -u /run/{name}.socket -O {settings}"
    subprocess.Popen(command.split(), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def show(name, form, what="neighbors"):
    command = ["/usr/sbin/lldpcli", "-u", f"/run/{name}.socket", "-f", form, "show", what]
    return subprocess.run(command, capture_output=True, text=True).stdout


if __name__ == "__main__":
    cables = json.loads(sys.argv[1])
    degrees = Counter(name for cable in cables for name in cable[::2])
    pids = {name: start_device() for name in degrees}
    for one, near, other, far in cables:
        pair = f"name {near} netns {pids[one]} type veth peer name {far} netns {pids[other]}"
        subprocess.run(["ip", "link", "add", *pair.split()], check=True)
        for name, interface in (one, near), (other, far):
            with network_of(pids[name]):
                bring_up(interface)
    for number, (name, pid) in enumerate(pids.items()):
        start_lldpd(name, pid, sends_names=number % 2)
    # The sandbox's time limit ends this wait.
    while any(show(name, "keyvalue").count(".lab.example") < degree for name, degree in degrees.items()):
        time.sleep(0.2)
    forms = {
        form: {
            name: {what: show(name, form, what) for what in ("neighbors", "chassis", "interfaces")}
            for name in pids
        }
        for form in ("json", "json0")
    }
    print(json.dumps(forms))
