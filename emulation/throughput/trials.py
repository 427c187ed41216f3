"""One trial: offers the traffic at a steady rate, and finds out whether a link or the machine lost packets."""

import select
import socket
import struct
import time
from contextlib import suppress

import numpy as np

from algorithms.arrays import Floats
from algorithms.model.speeds import format_speed
from emulation.measurement.throughput import LOSS_LIMIT, Trial
from emulation.replay.frames import LAYOUT, build_frames
from emulation.replay.packets import Packets, spread_evenly
from emulation.replay.runner import Runner
from emulation.sandbox import openvswitch
from emulation.throughput.meters import Meters
from emulation.throughput.offered_load import OfferedLoad, Pace

# After a pause, a link lets through the traffic of this part of a trial, and at least this many frames. That does
# the job of a switch's buffer. It also lets a link carry up to that part more than its rate.
BURST, BURST_FRAMES = 0.03, 8
# A trial is given up when it is this part of its length behind.
HOPELESS_DELAY = 0.25
TICK = 0.001

_NUMBER = struct.Struct("!42xQ")  # See ``frames.FIELDS``.


class Trials:
    def __init__(self, runner: Runner, load: OfferedLoad) -> None:
        self._plan, self._load, self._ports = runner.plan, load, runner.ports
        self._timeout, self._observer = runner.timeout, runner.supervisor
        self._random = np.random.default_rng(runner.settings.seed)
        self._meters = Meters(runner.plan)
        self._poller = select.epoll()
        self._sockets = {port.fileno(): port for port in runner.ports.values()}
        for port in runner.ports.values():
            self._poller.register(port, select.EPOLLIN)

    def run(self, pace: Pace, rate: float) -> Trial:
        """Offer ``rate`` bit/s in all."""
        load, bits, burst_seconds = self._load, 8 * pace.frame, BURST * pace.seconds
        rates = load.speeds * pace.link_rate
        bursts = np.maximum(rates * burst_seconds, BURST_FRAMES * bits)
        self._meters.limit(rates, bursts)
        rows, moments = spread_evenly(load.shares, max(round(rate * pace.seconds / bits), 1), self._random)
        times, sizes = moments * pace.seconds, np.full(len(rows), pace.frame)
        packets = Packets(load.sources[rows], load.targets[rows], rows, times, sizes)
        before = self._meters.read()
        arrivals = self._send(packets.with_random_ports(self._random), pace, f"{format_speed(rate)}bit/s")
        seen, dropped = self._meters.read() - before

        arrived = ~np.isnan(arrivals)
        loss, worst_link_loss = 1 - arrived.mean(), (dropped / np.maximum(seen, 1)).max()
        lost_by_machine = loss - dropped.sum() / len(packets)
        if max(loss, worst_link_loss) < LOSS_LIMIT:
            is_sure, outcome = arrivals[arrived].max() <= pace.seconds + burst_seconds, "carried"
        else:
            # A pause of the machine ends in a burst, which a link may drop although it has room on average.
            was_steady = (arrivals - times)[arrived].max(initial=0) <= burst_seconds / 2
            too_full = seen * bits * (1 - LOSS_LIMIT) > rates * pace.seconds + bursts
            dropped_too_much = dropped >= LOSS_LIMIT * seen
            is_sure = (was_steady and lost_by_machine < LOSS_LIMIT / 10) or (
                too_full & dropped_too_much
            ).any()
            outcome = "overloaded"
        megabits = bits / pace.seconds / 1e6
        return Trial(
            offered_mbps=len(packets) * megabits,
            delivered_mbps=int(arrived.sum()) * megabits,
            loss=float(loss),
            worst_link_loss=float(worst_link_loss),
            outcome=outcome if is_sure else "disturbed",
        )

    def _send(self, packets: Packets, pace: Pace, detail: str) -> Floats:
        """Send each packet at its time. Return when each arrived, or NaN."""
        self._arrivals = np.full(len(packets), np.nan)
        for number, (source, _, due, frame) in enumerate(build_frames(self._plan, packets)):
            if number == 0:
                self._start = time.monotonic()
            while (early := self._start + due - time.monotonic()) > 0:
                self._receive(0)
                self._observer.progress("Measuring throughput", number, len(packets), detail)
                time.sleep(TICK)
            if -early > HOPELESS_DELAY * pace.seconds:
                break
            if number % 256 == 0:
                self._receive(0)
            self._ports[source].send(frame)
        self._drain(BURST * pace.seconds / 2)
        openvswitch.wait_for_switch_daemon(self._timeout)
        self._drain(BURST * pace.seconds / 2)
        return self._arrivals

    def _drain(self, quiet: float) -> None:
        while self._receive(quiet):
            self._observer.progress("Measuring throughput", 1, 1)

    def _receive(self, timeout: float) -> bool:
        ready = self._poller.poll(timeout)
        numbers: list[int] = []
        for descriptor, _ in ready:
            with suppress(BlockingIOError):
                while True:
                    numbers += _NUMBER.unpack(
                        self._sockets[descriptor].recv(LAYOUT.itemsize, socket.MSG_DONTWAIT)
                    )
        if numbers := [number for number in numbers if number < len(self._arrivals)]:
            self._arrivals[numbers] = time.monotonic() - self._start
        return bool(ready)
