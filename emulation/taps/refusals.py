"""Reads the OpenFlow errors that the switches send. Open vSwitch logs them, so this works with any controller."""

import re
from collections import Counter

from controller.launch import OPENFLOW_PORT
from controller.plan import Plan
from emulation.measurement.other_controller import OpenFlowError
from emulation.sandbox import openvswitch
from emulation.sandbox.supervisor import WORK_FOLDER, Supervisor, call

_LOG = WORK_FOLDER / "connections.log"
_ERROR = re.compile(rf"\|s(\d+)<->tcp:\S+:{OPENFLOW_PORT}: sending (\w+) error reply to (\w+) message")


class RefusalLog:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._counts: Counter[tuple[str, str, str]] = Counter()
        self._position = 0

    def start_switch_daemon(self, supervisor: Supervisor) -> None:
        """Call this before there is a switch, or the daemon's rate limit could hide the first errors."""
        only_connections = "--verbose=file:off", "--verbose=connmgr:file:info"
        openvswitch.start_switch_daemon(supervisor, *only_connections, f"--log-file={_LOG}")
        openvswitch.wait_for_control_socket()
        call("ovs-appctl", "vlog/disable-rate-limit", "connmgr")

    def errors(self) -> list[OpenFlowError]:
        """All errors so far, in the order in which they first came."""
        with _LOG.open("rb") as log:
            log.seek(self._position)
            while (line := log.readline()).endswith(b"\n"):
                self._position += len(line)
                if found := _ERROR.search(line.decode(errors="replace")):
                    self._counts[found[1], found[2], found[3]] += 1
        return [
            OpenFlowError(self._label(int(switch)), int(switch), error, request, count)
            for (switch, error, request), count in self._counts.items()
        ]

    def _label(self, switch: int) -> str:
        """A switch that was added in the shell has only its name."""
        return self._plan.label(switch) if 0 < switch <= len(self._plan.labels) else f"s{switch}"
