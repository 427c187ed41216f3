"""Finds, starts and watches the apps that the user gives with ``--controller-app``."""

import ast
import json
import os
import re
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from algorithms.errors import InputError
from algorithms.option_names import keeping_spelling, option
from controller.launch import FRAMEWORKS, OPENFLOW_PORT
from controller.user_apps import READY_FILE, WAITS_FILE
from emulation.measurement.other_controller import Wait
from emulation.network.app_output import AppOutput, shortened
from emulation.sandbox.errors import EmulationError
from emulation.sandbox.supervisor import WORK_FOLDER, Supervisor, how_it_ended

LOG = WORK_FOLDER / "controller.log"
LINES_SHOWN = 40
MOST_WAITS = 5
# A sandbox has its own Python process, and starts the apps once.
OUTPUT = AppOutput()

# Our folder takes the place of the working directory in the path. Once we are imported, it comes last.
_ENTRY = (
    "import sys; sys.path[:] = [sys.argv[1], *filter(None, sys.path)]; from controller.user_apps import main; "
    "sys.path.append(sys.path.pop(0)); main(*sys.argv[1:])"
)
_IMPORT = re.compile(r"^(?:from|import) (\w+)", re.MULTILINE)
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
        source = Path(app).read_bytes()
        try:
            for node in ast.walk(ast.parse(source)):
                if isinstance(node, ast.Import):
                    names += [alias.name for alias in node.names]
                elif isinstance(node, ast.ImportFrom):
                    names.append(node.module or "")
        except (SyntaxError, ValueError):  # Loading the app will show the place.
            names = _IMPORT.findall(source.decode(errors="replace"))
    return {name.partition(".")[0].replace("_", "-") for name in names} & set(FRAMEWORKS)


def files(apps: Sequence[str]) -> Iterator[Path]:
    """What the apps may import. The sandbox never keeps /tmp as a whole, so the files are named too."""
    for path in filter(Path.is_absolute, map(Path, apps)):
        yield from (path.parent, *path.parent.glob("*.py"))


def start(supervisor: Supervisor, python: Path, framework: str, apps: Sequence[str]) -> None:
    """Start the apps in the user's working directory. If their process ends, the job fails."""
    _lend_networkx(python)
    environment = {**os.environ, "TOPOGEN_PLAN": str(WORK_FOLDER / "plan.json")}
    process = subprocess.Popen(
        [python, "-B", "-u", "-c", _ENTRY, WORK_FOLDER, framework, *apps],
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
    )
    reader = threading.Thread(target=OUTPUT.read, args=(process.stdout, LOG, apps), daemon=True)
    reader.start()

    def watch() -> None:
        code = process.wait()
        reader.join(2)  # A child of the app may keep the pipe open.
        printed = "\n".join(OUTPUT.last_lines(LINES_SHOWN))
        printed += _advice(printed, python)
        if (WORK_FOLDER / READY_FILE).exists():
            how = how_it_ended(code)
            supervisor.finish(
                "error",
                EmulationError(f"your controller app {how}. It printed:\n{printed}\nIt must keep running"),
            )
        supervisor.finish(
            "error", InputError(f"your controller app did not start on {framework}:\n{printed}")
        )

    threading.Thread(target=keeping_spelling(watch), daemon=True).start()


def _advice(printed: str, python: Path) -> str:
    if "No module named 'ryu'" in printed and python == Path(sys.executable).absolute():
        return f"\nThe app needs Ryu; add {option('controller', 'ryu')}."
    if "ModuleNotFoundError" in printed:
        return f"\nThe app runs on {python}; install the module there."
    if "Missing parentheses in call to" in printed:
        return "\nThe app is written for Python 2; convert it to Python 3."
    return ""


def _lend_networkx(python: Path) -> None:
    """Most routing apps import NetworkX. Ryu's environment may use ours, if it has the same version of Python."""
    version = "python{}.{}".format(*sys.version_info)
    if (python.parents[1] / "lib" / version).exists() and (found := find_spec("networkx")) and found.origin:
        (WORK_FOLDER / "networkx").symlink_to(Path(found.origin).parent)


def waits() -> list[Wait]:
    """The different places at which the apps' own code is waiting now. Those that hold up events come first."""
    path = WORK_FOLDER / WAITS_FILE
    found = [Wait(**fields) for fields in json.loads(path.read_text())] if path.exists() else []
    by_place: dict[str, Wait] = {}
    for wait in sorted(found, key=lambda wait: (not wait.is_blocking, -wait.seconds)):
        by_place.setdefault(
            wait.stack, replace(wait, stack="\n".join(map(shortened, wait.stack.splitlines())))
        )
    return list(by_place.values())[:MOST_WAITS]


def is_listening() -> bool:
    """Whether the OpenFlow port is open. A trial connection would look to an app like a switch that left."""
    return bool(_peers(_LISTENING))


def switch_connections() -> frozenset[str]:
    """The address of each switch that is connected to the controller."""
    return _peers(_ESTABLISHED)


def _peers(state: str) -> frozenset[str]:
    rows = (line.split() for line in Path("/proc/net/tcp").read_text().splitlines()[1:])
    return frozenset(row[2] for row in rows if row[3] == state and row[1].endswith(f":{OPENFLOW_PORT:04X}"))
