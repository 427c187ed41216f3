"""Gives Ryu and its fork os-ken the same names. Ryu is used if it is already loaded, and os-ken otherwise."""

import importlib
import sys
from typing import Any

from controller.identity import ANSWER, QUESTION, echo_reply

PACKAGE = "ryu" if "ryu.lib.hub" in sys.modules else "os_ken"


def module(name: str) -> Any:
    return importlib.import_module(f"{PACKAGE}.{name}")


app_manager = module("base.app_manager")
events = module("controller.ofp_event")
handler = module("controller.handler")
ofproto = module("ofproto.ofproto_v1_3")
parser = module("ofproto.ofproto_v1_3_parser")
_FrameworkApp: Any = app_manager.RyuApp if PACKAGE == "ryu" else app_manager.OSKenApp


class _AnsweringApp(_FrameworkApp):  # type: ignore[misc]
    """The base of our app. It answers the question of ``identity.py``."""

    def start(self) -> Any:
        # The handshake's own handlers run at once, so the answer comes before the reply to the next message.
        if handshake := app_manager.lookup_service_brick(events.NAME):
            handshake.register_handler(events.EventOFPEchoRequest, _answer)
        return super().start()


App: Any = _AnsweringApp


@handler.set_ev_handler(events.EventOFPEchoRequest, handler.CONFIG_DISPATCHER)  # type: ignore[untyped-decorator]
def _answer(event: Any) -> None:
    if event.msg.data == QUESTION:
        event.msg.datapath.send(echo_reply(event.msg.version, ANSWER))
