"""Starts the shell's network inside the sandbox, and runs the prompt."""

import signal

from mininet.log import lg, setLogLevel

from controller.plan import Plan
from emulation.network.controllers import start_controller
from emulation.network.testbed import Testbed
from emulation.sandbox.supervisor import Supervisor
from emulation.settings import Settings, external_address
from emulation.shell.arp import ArpBypass
from emulation.shell.commands import Prompt
from emulation.shell.display import Display
from emulation.shell.hosts import address_hosts
from emulation.shell.rerouting import ExternalRerouting, OtherControllerRerouting, Rerouting
from emulation.taps.startup import start_for_shell


def interact(supervisor: Supervisor, plan: Plan, settings: Settings, display: Display | None) -> None:
    supervisor.progress("Building", 0, None)
    if display:
        display.connect(supervisor)
    start_controller(supervisor, plan, settings.controller, settings.controller_app)
    testbed = Testbed(supervisor, plan, settings.datapath, set(plan.links), shells=True)
    if settings.third_party:
        # Other controllers often find the hosts by their ARP requests.
        address_hosts(testbed.net, plan, static_arp=False, observer=supervisor)
        ArpBypass(testbed.net)
        watch = start_for_shell(supervisor, testbed, settings)
        rerouting: Rerouting = OtherControllerRerouting(
            supervisor, testbed.net, plan, watch.wait_until_settled
        )
    else:
        address_hosts(testbed.net, plan, static_arp=True, observer=supervisor)
        testbed.start()
        kind = ExternalRerouting if external_address(settings.controller) else Rerouting
        rerouting = kind(supervisor, testbed.net, plan)
    supervisor.wait_for_user()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # Some versions of unshare leave it ignored.
    setLogLevel("info")
    vars(lg).get("_cache", {}).clear()  # Python does not clear this for Mininet's kind of logger.
    Prompt(testbed.net, plan, rerouting, has_display=display is not None)
