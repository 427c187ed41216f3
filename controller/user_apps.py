"""Runs the user's own os-ken or Ryu apps, as ``ryu-manager --observe-links`` would."""

from __future__ import annotations

import importlib
import importlib.util
import inspect
import logging
import os
import sys
import traceback
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from controller.launch import LOOPBACK, OPENFLOW_PORT, accept_switches, listen, load_framework

if TYPE_CHECKING:
    from controller.watchdog import Watchdog

# The pause between two LLDP frames. With the usual 0.05 s, a network of 200 ports takes 10 s to discover.
LLDP_PAUSE = 0.01
# A link with no LLDP is forgotten after this. With the usual 10 s, a busy machine makes a correct app lose packets.
LINK_TIMEOUT = 120.0
READY_FILE, WAITS_FILE = "apps.ready", "waits.json"


def is_own_file(apps: Sequence[str], file: str) -> bool:
    """Whether a file is the user's own. An environment inside an app's folder is not.

    >>> [is_own_file(["/work/app.py"], file) for file in ("/work/a/b.py", "/work/env/lib/python3.9/os.py")]
    [True, False]
    """
    for app in map(Path, apps):
        if app.is_absolute():
            if file.startswith(f"{app.parent}/") and "/lib/python" not in file[len(str(app.parent)) :]:
                return True
        elif str(app).replace(".", "/") in file:
            return True
    return False


def main(work_folder: str, framework: str, *apps: str) -> None:
    """Each app is the absolute path of a file, or the name of a module."""
    try:
        if framework == "os-ken":
            from controller import green_hub

            green_hub.install()
        load_framework(framework)
        from controller.watchdog import Watchdog

        logging.basicConfig(level=logging.INFO, format="%(message)s", stream=sys.stdout)
        watchdog = Watchdog(Path(work_folder, WAITS_FILE), cache(partial(is_own_file, apps)))
        _start(framework.replace("-", "_"), apps, watchdog)
        server = listen(OPENFLOW_PORT)
        watchdog.note_start()
        Path(work_folder, READY_FILE).touch()
        accept_switches(server, framework.replace("-", "_"))
    except SystemExit as stop:
        print(stop.code if isinstance(stop.code, str) else f"the app called exit({stop.code})")
    except BaseException as error:
        _print_from_the_app_on(error)
    os._exit(1)  # The framework's threads never end.


def _framework_module(package: str, name: str) -> Any:
    return importlib.import_module(f"{package}.{name}")


def _start(package: str, apps: tuple[str, ...], watchdog: Watchdog) -> None:
    managers = _framework_module(package, "base.app_manager")
    base = managers.RyuApp if package == "ryu" else managers.OSKenApp
    options = _framework_module(package, "controller.controller").CONF
    discovery = _framework_module(package, "topology.switches").Switches
    discovery.LLDP_SEND_GUARD, discovery.LINK_TIMEOUT = LLDP_PAUSE, LINK_TIMEOUT
    hub = _framework_module(package, "lib.hub")
    if hasattr(hub, "patch"):
        hub.patch(thread=True)  # As the manager does, so that an app's own threads can use the framework.
    watchdog.replace_queues(base, hub)
    handshake = _framework_module(package, "controller.ofp_handler")
    # The handshake's error handler reads this name. OpenFlow 1.0 lacks it, so each error would drop the switch.
    vars(_framework_module(package, "ofproto.ofproto_v1_0")).setdefault("OFPET_EXPERIMENTER", 0xFFFF)
    web = _framework_module(package, "app.wsgi") if package == "ryu" else None
    options(args=[], default_config_files=[])
    # This has an effect only if an app uses the topology events or functions.
    options.set_override("observe_links", True)
    handshake.OFPHandler.start = base.start  # Its own method would open a second server, on every address.

    # Many people call their file controller.py, so our package gives up that name.
    for name in [name for name in sys.modules if name.partition(".")[0] == "controller"]:
        del sys.modules[name]
    sys.path[:0] = [str(Path(app).parent) for app in apps if Path(app).is_absolute()]
    modules = [_import(app) for app in apps]

    manager = managers.AppManager.get_instance()
    for app, module in zip(apps, modules):
        own = [kind for _, kind in inspect.getmembers(module, inspect.isclass) if issubclass(kind, base)]
        if not any(kind.__module__ == module.__name__ for kind in own):
            sys.exit(f"{app} defines no subclass of {base.__module__}.{base.__name__}")
    # The framework's own loader would take an app's name for a file in the working directory.
    vars(managers)["utils"].import_module = importlib.import_module
    manager.load_apps([*(module.__name__ for module in modules), handshake.__name__])
    manager.instantiate_apps(**manager.create_contexts())
    if web:
        options.set_override("wsapi_host", LOOPBACK)
        if server := web.start_service(manager):
            hub.spawn(server)


def _import(app: str) -> ModuleType:
    if not Path(app).is_absolute():
        return importlib.import_module(app)
    name = Path(app).stem.replace(".", "_").replace(",", "_")
    while name in sys.modules:
        if getattr(sys.modules[name], "__file__", None) == app:
            return sys.modules[name]  # An earlier app has imported it.
        name += "_"
    spec: Any = importlib.util.spec_from_file_location(name, app)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _print_from_the_app_on(error: BaseException) -> None:
    """Print a traceback without the calls by which we load the app."""
    step = error.__traceback__
    while step and step.tb_frame.f_code.co_filename.startswith((__file__, "<frozen")):
        step = step.tb_next
    traceback.print_exception(type(error), error, step)
