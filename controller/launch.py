"""Runs the app on loopback without a manager program: os-ken has none, and Ryu's fails on today's eventlet."""

from __future__ import annotations

import importlib
import logging
import socket
from typing import Any

from controller.plan import Plan

FRAMEWORKS = ("os-ken", "ryu")
LOOPBACK = "127.0.0.1"
OPENFLOW_PORT = 6653
SEND_TIMEOUT = 120.0  # The frameworks' 5 s would drop a switch whose daemon is busy starting the others.


def load_framework(name: str) -> None:
    """Call this before importing the app, which takes whichever framework is loaded."""
    hub = importlib.import_module(f"{name.replace('-', '_')}.lib.hub")
    if hasattr(hub, "patch"):
        hub.patch(thread=False)
    if name == "ryu":
        # Ryu imports this name, which eventlet dropped in 0.30.3, for a web server that we never start.
        vars(importlib.import_module("eventlet.wsgi")).setdefault("ALREADY_HANDLED", None)


def serve(app: Any, plan: Plan, port: int) -> None:
    """Run an app class until the process ends. Port 0 takes any free one; the log says which."""
    from controller.framework import PACKAGE, app_manager, module

    connections = module("controller.controller")
    connections.CONF(args=[], default_config_files=[])
    connections.CONF.set_override("socket_timeout", SEND_TIMEOUT)
    server = module("lib.hub").StreamServer((LOOPBACK, port), connections.datapath_connection_factory)
    # All the switches connect at once, and those beyond the default backlog of 50 would wait for seconds.
    server.server.listen(socket.SOMAXCONN)

    manager = app_manager.AppManager.get_instance()
    # The handshake handler is not started, since all that it would start is a second server.
    manager.instantiate(module("controller.ofp_handler").OFPHandler)
    manager.instantiate(app, plan=plan).start()
    logging.getLogger(__name__).info("%s listening on %s:%d", PACKAGE, *server.server.getsockname())
    server.serve_forever()
