"""The options that ``emulate``, ``run`` and ``shell`` share."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from algorithms.observer import Observer
from emulation.settings import STAGE_SIZE, TIMEOUT, Settings

if TYPE_CHECKING:
    from algorithms.routing.routes import Routes
    from emulation.measurement import Measurement
    from topogen.topologies.design_file import Design
    from topogen.trace import Trace


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


ControllerOption = Annotated[str, _option("NAME", "os-ken, ryu, or 127.0.0.1:PORT of a running controller.")]
ControllerAppOption = Annotated[
    list[str] | None, _option("FILE", "Use your own os-ken or Ryu app as the controller. Repeatable.")
]
DatapathOption = Annotated[str, _option("KIND", "The Open vSwitch datapath: auto, kernel or user.")]
TimeoutOption = Annotated[float, _option("S", "Stop after S seconds without progress.")]


@dataclass(frozen=True)
class EmulationOptions:
    controller: ControllerOption = "os-ken"
    controller_app: ControllerAppOption = None
    controller_wait: Annotated[float, _option("S", "Give your controller S more seconds to get ready.")] = 0.0
    packets: Annotated[int | None, _option("N", "Replay only a sample of N packets, drawn by weight.")] = None
    fail_link: Annotated[list[str] | None, _option("A,B", "Take one cable down first. Repeatable.")] = None
    link_rate: Annotated[
        str | None,
        _option("RATE", "Limit the links to RATE, such as 2M or auto, and measure the throughput."),
    ] = None
    rate: Annotated[float | None, _option("R", "Send R packets per second, not at full speed.")] = None
    speedup: Annotated[float | None, _option("X", "Use the trace's sizes and timing, X times faster.")] = None
    stage_size: Annotated[int, _option("N", "Run at most N switches at once.")] = STAGE_SIZE
    links: Annotated[str, _option("KIND", "auto (patch ports where possible), or veth.")] = "auto"
    datapath: DatapathOption = "auto"
    timeout: TimeoutOption = TIMEOUT
    scheduler: Annotated[str | None, _option("ADDRESS", "Run the stages on this Dask cluster.")] = None

    def __post_init__(self) -> None:
        settings = Settings(**self._settings(), controller_app=tuple(self.controller_app or ()))
        if settings.controller_app:
            from emulation.network.controllers import identify_controller

            identify_controller(settings)  # Report a wrong file now, and not after a long design.

    def emulate(
        self,
        design: "Design",
        trace: "Trace",
        seed: int,
        observer: Observer,
        routing: "str | Routes | None" = None,
    ) -> "Measurement":
        from emulation.executors.cluster import open_cluster
        from topogen.emulating import emulate
        from topogen.sweep.fingerprints import code_digest

        options = {**self._settings(), "fail_links": self.fail_link or (), "seed": seed, "observer": observer}
        options |= {"routing": routing, "controller_app": self.controller_app}
        if self.scheduler is None:
            return emulate(design, trace, **options)
        with open_cluster(self.scheduler, code_digest, observer) as executor:
            return emulate(design, trace, executor=executor, **options)

    def _settings(self) -> dict[str, Any]:
        others = "controller_app", "fail_link", "scheduler"
        return {name: value for name, value in asdict(self).items() if name not in others}
