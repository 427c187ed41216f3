"""Starts the app without a manager program. os-ken has none, and Ryu's fails with current eventlet."""

from __future__ import annotations

import importlib
import logging
import socket
from typing import Any

from controller.plan import Plan

FRAMEWORKS = ("os-ken", "ryu")
LOOPBACK = "127.0.0.1"
OPENFLOW_PORT = 6653
SEND_TIMEOUT = 120.0  # The default of 5 s would drop a switch whose daemon is busy starting the others.


def load_framework(name: str) -> None:
    """Load an OpenFlow framework. Call this before you import the app, which uses the loaded framework.

    Args:
        name: "os-ken" or "ryu".

    Raises:
        ImportError: This Python does not have that framework.

    Examples:
        >>> import subprocess, sys  # Loading can patch Python's sockets, so use a process of its own.
        >>> script = "from controller.launch import load_framework; load_framework('os-ken')"
        >>> subprocess.run([sys.executable, "-c", script]).returncode
        0
    """
    hub = importlib.import_module(f"{name.replace('-', '_')}.lib.hub")
    if hasattr(hub, "patch"):
        hub.patch(thread=False)
    if name == "ryu":
        # eventlet 0.30.3 removed this name. Ryu imports it for a web server that we never start.
        vars(importlib.import_module("eventlet.wsgi")).setdefault("ALREADY_HANDLED", None)


def serve(app: Any, plan: Plan, port: int) -> None:
    """Run a controller app on 127.0.0.1 until the process ends. Call ``load_framework`` first.

    Args:
        app: ``ShortestPaths``, or a subclass of it.
        plan: The wiring plan of the network.
        port: The TCP port. With 0, a free port is chosen and written to the log.

    Raises:
        OSError: The port is in use.

    Examples:
        >>> from controller.plan import Link
        >>> plan = Plan(("a", "b"), hosts=(), links=(Link(1, 2, 2, 2),))
        >>> load_framework("os-ken")  # doctest: +SKIP
        >>> from controller.app import ShortestPaths
        >>> serve(ShortestPaths, plan, 6653)  # doctest: +SKIP
    """
    from controller.framework import PACKAGE, app_manager, module

    module("controller.controller").CONF(args=[], default_config_files=[])
    server = listen(port)

    manager = app_manager.AppManager.get_instance()
    # Do not call ``start`` on the handshake handler: that would only start a second server.
    manager.instantiate(module("controller.ofp_handler").OFPHandler)
    manager.instantiate(app, plan=plan).start()
    logging.getLogger(__name__).info("%s listening on %s:%d", PACKAGE, *server.getsockname())
    accept_switches(server, PACKAGE)


def listen(port: int) -> socket.socket:
    """Open the port. The servers of Ryu and os-ken 2.8 set SO_REUSEPORT, and so would share it with another."""
    # All switches connect at once. With the usual backlog, most would wait for seconds.
    return socket.create_server((LOOPBACK, port), backlog=socket.SOMAXCONN)


def accept_switches(server: socket.socket, package: str) -> None:
    """Give each connection to the framework, which is "os_ken" or "ryu". This never returns."""
    hub, connections = (
        importlib.import_module(f"{package}.{name}") for name in ("lib.hub", "controller.controller")
    )
    connections.CONF.set_override("socket_timeout", SEND_TIMEOUT)
    while True:
        hub.spawn(connections.datapath_connection_factory, *server.accept())
