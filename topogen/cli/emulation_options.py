"""The options that ``emulate``, ``run`` and ``shell`` share."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from algorithms.observer import Observer
from emulation.settings import STAGE_SIZE, TIMEOUT, Settings

if TYPE_CHECKING:
    from emulation.measurement import Measurement
    from topogen.design_file import Design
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

    def __post_init__(self) -> None:
        Settings(**{name: value for name, value in asdict(self).items() if name != "fail_link"})

    def emulate(self, design: "Design", trace: "Trace", seed: int, observer: Observer) -> "Measurement":
        from topogen.emulating import emulate

        options = asdict(self)
        fail_links = options.pop("fail_link") or ()
        return emulate(design, trace, fail_links=fail_links, seed=seed, observer=observer, **options)
