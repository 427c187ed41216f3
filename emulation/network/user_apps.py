"""Finds, starts and watches the apps that the user gives with ``--controller-app``."""

import ast
import os
import re
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from algorithms.errors import InputError
from algorithms.option_names import option
from controller.launch import FRAMEWORKS, OPENFLOW_PORT
from controller.user_apps import READY_LINE
from emulation.sandbox.errors import EmulationError
from emulation.sandbox.supervisor import WORK_FOLDER, Supervisor, how_it_ended

LOG = WORK_FOLDER / "controller.log"
LINES_SHOWN = 40
MOST_TRACEBACKS = 5

# Our folder takes the place of the working directory in the path. Once we are imported, it comes last.
_ENTRY = (
    "import sys; sys.path[:] = [sys.argv[1], *filter(None, sys.path)]; from controller.user_apps import main; "
    "sys.path.append(sys.path.pop(0)); main(*sys.argv[2:])"
)
_TRACEBACK = re.compile(r"Traceback \(most recent call last\):\n(?:[ \t].*\n)+.*\n")
_ESTABLISHED, _LISTENING = "01", "0A"


def locate(app: str) -> str:
    """The absolute path of an app's file. The name of a module, such as ryu.app.simple_switch, stays as it is."""
    if Path(app).is_file():
        if not app.endswith(".py"):
            raise InputError(
                f"{option('controller_app', app)}: this is not a Python file; its name must end in .py"
            )
        return str(Path(app).resolve())
    if "." in app and not app.endswith(".py") and all(part.isidentifier() for part in app.split(".")):
        return app
    raise InputError(f"{option('controller_app', app)}: there is no such file; give the .py file of your app")


def choose_framework(wanted: str, apps: Sequence[str]) -> str:
    """The framework that all the apps can run on. os-ken is only the default, so it gives way to Ryu."""
    needs = {next(iter(names)): app for app in apps if len(names := _frameworks_imported(app)) == 1}
    if len(needs) > 1:
        raise InputError(
            f"{needs['ryu']} imports ryu, but {needs['os-ken']} imports os_ken; use one framework"
        )
    if wanted == "ryu" and "os-ken" in needs:
        raise InputError(
            f"{needs['os-ken']} imports os_ken, and not ryu; leave out {option('controller', 'ryu')}"
        )
    return next(iter(needs), wanted)


def _frameworks_imported(app: str) -> set[str]:
    names = [app]
    if Path(app).is_absolute():
        names = []
        with suppress(SyntaxError, ValueError):  # Loading the app will show the place.
            for node in ast.walk(ast.parse(Path(app).read_bytes())):
                if isinstance(node, ast.Import):
                    names += [alias.name for alias in node.names]
                elif isinstance(node, ast.ImportFrom):
                    names.append(node.module or "")
    return {name.partition(".")[0].replace("_", "-") for name in names} & set(FRAMEWORKS)


def files(apps: Sequence[str]) -> Iterator[Path]:
    """What the apps may import. The sandbox never keeps /tmp as a whole, so the files are named too."""
    for path in filter(Path.is_absolute, map(Path, apps)):
        yield from (path.parent, *path.parent.glob("*.py"))


def start(supervisor: Supervisor, python: Path, framework: str, apps: Sequence[str]) -> None:
    """Start the apps in the user's working directory. If their process ends, the job fails."""
    _lend_networkx(python)
    environment = {**os.environ, "TOPOGEN_PLAN": str(WORK_FOLDER / "plan.json")}
    with LOG.open("ab") as log:
        process = subprocess.Popen(
            [python, "-B", "-u", "-c", _ENTRY, WORK_FOLDER, framework, *apps],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )

    def watch() -> None:
        code = process.wait()
        printed = "\n".join(output(LINES_SHOWN))
        if "ModuleNotFoundError" in printed:
            printed += f"\nThe app runs on {python}; install the module there."
        if READY_LINE in _printed():
            how = how_it_ended(code)
            supervisor.finish(
                "error",
                EmulationError(f"your controller app {how}. It printed:\n{printed}\nIt must keep running"),
            )
        supervisor.finish(
            "error", InputError(f"your controller app did not start on {framework}:\n{printed}")
        )

    threading.Thread(target=watch, daemon=True).start()


def _lend_networkx(python: Path) -> None:
    """Most routing apps import NetworkX. Ryu's environment may use ours, if it has the same version of Python."""
    version = "python{}.{}".format(*sys.version_info)
    if (python.parents[1] / "lib" / version).exists() and (found := find_spec("networkx")) and found.origin:
        (WORK_FOLDER / "networkx").symlink_to(Path(found.origin).parent)


def output(lines: int) -> list[str]:
    """The last lines that the apps printed or logged."""
    return _printed().splitlines()[-lines:]


def tracebacks(apps: Sequence[str]) -> list[str]:
    """The different exceptions so far in the apps' own code. The framework logs each one, and carries on."""
    places = [
        f'File "{Path(app).parent}/' if Path(app).is_absolute() else app.replace(".", "/") for app in apps
    ]
    found: dict[str, str] = {}
    for text in _TRACEBACK.findall(_printed()):
        calls = text.rstrip("\n").rpartition("\n")[0]
        if any(place in calls for place in places):
            found.setdefault(calls, text.rstrip("\n"))
    return list(found.values())[:MOST_TRACEBACKS]


def _printed() -> str:
    return LOG.read_text(errors="replace") if LOG.exists() else ""


def is_listening() -> bool:
    """Whether the OpenFlow port is open. A trial connection would look to an app like a switch that left."""
    return bool(_peers(_LISTENING))


def switch_connections() -> frozenset[str]:
    """The address of each switch that is connected to the controller."""
    return _peers(_ESTABLISHED)


def _peers(state: str) -> frozenset[str]:
    rows = (line.split() for line in Path("/proc/net/tcp").read_text().splitlines()[1:])
    return frozenset(row[2] for row in rows if row[3] == state and row[1].endswith(f":{OPENFLOW_PORT:04X}"))
