"""The options that ``emulate``, ``run`` and ``shell`` share."""

from contextlib import nullcontext
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from algorithms.observer import Observer
from emulation.settings import STAGE_SIZE, TIMEOUT, Settings

if TYPE_CHECKING:
    from emulation.measurement import Measurement
    from topogen.topologies.design_file import Design
    from topogen.trace import Trace

ControllerOption = Annotated[
    str, typer.Option(metavar="NAME", help="os-ken, ryu, or the 127.0.0.1:PORT of one that you started.")
]
DatapathOption = Annotated[str, typer.Option(metavar="KIND", help="auto, kernel or user.")]
TimeoutOption = Annotated[float, typer.Option(metavar="S", help="Give up after this long without progress.")]


@dataclass(frozen=True)
class EmulationOptions:
    controller: ControllerOption = "os-ken"
    packets: Annotated[
        int | None, typer.Option(metavar="N", help="Replay a sample of N packets, drawn by weight.")
    ] = None
    fail_link: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Take this link down first. Repeatable.")
    ] = None
    rate: Annotated[
        float | None, typer.Option(metavar="R", help="Packets a second; by default as fast as is lossless.")
    ] = None
    speedup: Annotated[
        float | None, typer.Option(metavar="X", help="Keep the trace's sizes and timing, X times faster.")
    ] = None
    stage_size: Annotated[int, typer.Option(metavar="N", help="Boot at most N switches at once.")] = (
        STAGE_SIZE
    )
    links: Annotated[str, typer.Option(metavar="KIND", help="auto (patch ports where they do), or veth.")] = (
        "auto"
    )
    datapath: DatapathOption = "auto"
    timeout: TimeoutOption = TIMEOUT
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the stages on this Dask cluster.")
    ] = None

    def __post_init__(self) -> None:
        Settings(**self._settings())

    def emulate(self, design: "Design", trace: "Trace", seed: int, observer: Observer) -> "Measurement":
        from topogen.emulating import emulate
        from topogen.sweep.cluster import open_executor

        cluster = (
            nullcontext() if self.scheduler is None else open_executor(self.scheduler, observer=observer)
        )
        with cluster as executor:
            return emulate(
                design,
                trace,
                fail_links=self.fail_link or (),
                seed=seed,
                executor=executor,
                observer=observer,
                **self._settings(),
            )

    def _settings(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if name not in ("fail_link", "scheduler")}
