"""Ryu, or its maintained fork os-ken, under one set of names: whichever the process was started with."""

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
