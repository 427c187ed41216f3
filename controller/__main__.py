"""``python -m controller PLAN`` runs the controller by itself."""

import argparse
import logging
import signal
import sys

from controller.launch import FRAMEWORKS, LOOPBACK, OPENFLOW_PORT, load_framework, serve
from controller.plan import Plan, PlanError


def main() -> None:
    options = argparse.ArgumentParser(
        prog="python -m controller", description=f"Route the switches of a plan, listening on {LOOPBACK}."
    )
    options.add_argument("plan", help="the plan file")
    options.add_argument(
        "--port", type=int, default=OPENFLOW_PORT, help="%(default)s by default; 0 picks one"
    )
    options.add_argument("--framework", choices=FRAMEWORKS, default=FRAMEWORKS[0])
    arguments = options.parse_args()
    # The framework's threads never end, so Ctrl-C must end the process without waiting for them.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        plan = Plan.load(arguments.plan)
        load_framework(arguments.framework)
    except PlanError as error:
        options.exit(2, f"error: {error}\n")
    except ImportError as error:
        options.exit(4, f"error: {error} in {sys.executable}; use a Python that has {arguments.framework}\n")

    from controller.app import ShortestPaths

    logging.basicConfig(level=logging.INFO, format="%(asctime)s controller: %(message)s", stream=sys.stdout)
    try:
        serve(ShortestPaths, plan, arguments.port)
    except (OSError, OverflowError) as error:
        options.exit(4, f"error: cannot listen on port {arguments.port} ({error}); choose another --port\n")


if __name__ == "__main__":
    main()
