"""The sender's window, against the kernel's own accounting of socket buffers."""

import socket
import sys

import pytest

from emulation.replay.sender import frames_that_fit

# What the kernel datapath reserves in a netlink message for a frame's headers, flow key and attributes.
UPCALL_BYTES = 640


@pytest.mark.skipif(sys.platform != "linux", reason="needs netlink")
@pytest.mark.parametrize("size", [50, 200, 600, 1100, 1514])
def test_a_whole_window_fits_in_the_netlink_buffer_of_an_ordinary_user(size):
    kind = socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_USERSOCK
    with socket.socket(*kind) as daemon, socket.socket(*kind) as datapath:
        daemon.bind((0, 0))
        datapath.setblocking(False)
        buffer = daemon.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF)
        queued = 0
        try:
            while True:
                datapath.sendto(bytes(UPCALL_BYTES + size), daemon.getsockname())
                queued += 1
        except BlockingIOError:
            pass
    assert queued / 4 < frames_that_fit(buffer, size, "kernel") <= queued
