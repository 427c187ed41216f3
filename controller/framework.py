"""Gives Ryu and its fork os-ken the same names. Ryu is used if it is already loaded, and os-ken otherwise."""

import importlib
import sys
from typing import Any

PACKAGE = "ryu" if "ryu.lib.hub" in sys.modules else "os_ken"


def module(name: str) -> Any:
    return importlib.import_module(f"{PACKAGE}.{name}")


app_manager = module("base.app_manager")
events = module("controller.ofp_event")
handler = module("controller.handler")
ofproto = module("ofproto.ofproto_v1_3")
parser = module("ofproto.ofproto_v1_3_parser")
App = app_manager.RyuApp if PACKAGE == "ryu" else app_manager.OSKenApp
