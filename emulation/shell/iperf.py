"""The shell's ``iperf`` command. Mininet's version waits forever for a line that iperf 2.1 does not print."""

import re
import subprocess
import time
from collections.abc import Sequence
from typing import Any

from mininet.log import output

SECONDS = 3
PORT = "5001"
TIMEOUT = 15


def iperf(hosts: Sequence[Any], protocol: str = "TCP", udp_rate: str = "10M") -> None:
    """Send from the first host to the last one, and print the measured rates."""
    client, server = hosts[0], hosts[-1]
    output(f"*** Iperf: testing {protocol} bandwidth between {client} and {server}\n")
    serving, sending = (["-u"], ["-u", "-b", udp_rate]) if protocol == "UDP" else ([], [])
    listener = server.popen(["iperf", "-p", PORT, "-s", *serving], stderr=subprocess.STDOUT, text=True)
    try:
        deadline = time.monotonic() + TIMEOUT
        while not server.pexec(["ss", "-Hln", f"--{protocol.lower()}", "sport", PORT])[0]:
            if time.monotonic() > deadline:
                break
            time.sleep(0.05)
        command = ["iperf", "-p", PORT, "-c", server.IP(), "-t", str(SECONDS), *sending]
        sent, errors, _ = client.pexec(["timeout", "-s", "KILL", str(SECONDS + TIMEOUT), *command])
    finally:
        listener.terminate()
        try:
            received = listener.communicate(timeout=TIMEOUT)[0]
        finally:
            listener.kill()
    rates = [re.findall(r"[\d.]+ \w+/sec", text)[-1:] for text in (received, sent)]
    if all(rates):
        output(f"*** Results: {rates[0][0]} received, {rates[1][0]} sent\n")
    else:
        output(f"*** No result: {' '.join(errors.split()) or 'no data arrived'}\n")
