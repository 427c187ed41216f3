"""The shell's ``iperf`` command. Mininet's version waits forever for a line that iperf 2.1 does not print."""

import re
import subprocess
import time
from collections.abc import Sequence
from typing import Any

from mininet.log import output

TIMEOUT = 15


def iperf(
    net: Any,
    hosts: Sequence[Any] | None = None,
    l4Type: str = "TCP",  # noqa: N803
    udpBw: str = "10M",  # noqa: N803
    fmt: str | None = None,
    seconds: float = 5,
    port: int = 5001,
) -> list[str]:
    """Replaces ``Mininet.iperf``, and has its arguments. Print and return the rates received and sent."""
    client, server = hosts or (net.hosts[0], net.hosts[-1])
    if l4Type not in ("TCP", "UDP"):
        raise ValueError(f"l4Type is {l4Type!r}; give 'TCP' or 'UDP'")
    output(f"*** Iperf: testing {l4Type} bandwidth between {client} and {server}\n")
    udp_rate = [udpBw] if l4Type == "UDP" else []
    common = ["iperf", "-p", str(port), *(["-f", fmt] if fmt else []), *(["-u"] if udp_rate else [])]
    listener = server.popen([*common, "-s"], stderr=subprocess.STDOUT, text=True)
    try:
        deadline = time.monotonic() + TIMEOUT
        while not server.pexec(["ss", "-Hln", f"--{l4Type.lower()}", "sport", str(port)])[0]:
            if time.monotonic() > deadline:
                break
            time.sleep(0.05)
        command = [*common, "-c", server.IP(), "-t", str(seconds), *(["-b", udpBw] if udp_rate else [])]
        sent, errors, _ = client.pexec(["timeout", "-s", "KILL", str(seconds + TIMEOUT), *command])
    finally:
        listener.terminate()
        try:
            received = listener.communicate(timeout=TIMEOUT)[0]
        finally:
            listener.kill()
    rates = [re.findall(r"[\d.]+ \w+/sec", text)[-1:] for text in (received, sent)]
    if not all(rates):
        output(f"*** No result: {' '.join(errors.split()) or 'no data arrived'}\n")
        return []
    result = udp_rate + rates[0] + rates[1]
    output(f"*** Results: {result}\n")
    return result
