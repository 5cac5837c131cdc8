"""The real agent, compiled for the host, behind a line that misbehaves."""

import contextlib
import os
import random
import select
import socket
import threading
import time
import tty
from dataclasses import dataclass, field

from cffi import FFI

from sinesmith.board.projects import agent_sources
from support.kernels import ROOT, build_program

SHIM = ROOT / "host_tests" / "support" / "agent_shim.c"


def unpack_agent(kernels, folder):
    folder.mkdir()
    for name, data in agent_sources(kernels).items():
        (folder / name).write_bytes(data)
    return [f"-I{folder}", *sorted(folder.glob("*.c"))]


class HostAgent:
    """Takes bytes and returns what the agent answers."""

    def __init__(self, kernels, folder):
        sources = unpack_agent(kernels, folder)
        library = build_program(folder / "agent.so", "-shared", "-fPIC", SHIM, *sources)
        self._ffi = FFI()
        self._ffi.cdef("size_t exchange(const char *, size_t, char *, size_t);")
        self._c = self._ffi.dlopen(str(library))
        self._reply = self._ffi.new("char[]", 1 << 16)

    def __call__(self, data):
        size = self._c.exchange(data, len(data), self._reply, len(self._reply))
        return self._ffi.buffer(self._reply, size)[:]


@dataclass
class Noise:
    """Flips, drops, doubles or delays each byte with probability `rate`."""

    rate: float = 0
    seed: int = 0
    longest_delay_s: float = 0.4
    kinds: tuple = ("flip", "drop", "double", "delay")
    count: int = 0
    _random: random.Random = field(init=False)

    def __post_init__(self):
        self._random = random.Random(self.seed)

    def __call__(self, data):
        """Pieces of the data, each with the pause that comes before it."""
        pieces, start, pause = [], 0, 0
        while self.rate and (at := start + int(self._random.expovariate(self.rate))) < len(data):
            kind, byte = self._random.choice(self.kinds), data[at]
            flipped = bytes([byte ^ 1 << self._random.randrange(8)])
            put = {
                "flip": flipped,
                "drop": b"",
                "double": bytes([byte] * 2),
                "delay": bytes([byte]),
            }
            pieces.append((pause, data[start:at] + put[kind]))
            pause = self._random.uniform(0, self.longest_delay_s) * (kind == "delay")
            start, self.count = at + 1, self.count + 1
        return [*pieces, (pause, data[start:])]


class SimulatedPort:
    """A serial port in virtual time, so that a thousand timeouts cost nothing."""

    def __init__(self, board, noise=None, baud=115200, latency_s=0.016):
        self._board, self._noise = board, noise or Noise()
        self._byte_s, self._latency_s = 10 / baud, latency_s
        self._queue, self._busy_until, self.now = [], 0.0, 0.0

    def write(self, data):
        request = self._noise(data)
        arrival = self.now + len(data) * self._byte_s + sum(pause for pause, _ in request)
        when = max(arrival + self._latency_s, self._busy_until)
        for pause, piece in self._noise(self._board(b"".join(piece for _, piece in request))):
            when += pause
            for start in range(0, len(piece), 62):  # as a USB adapter hands it over
                packet = piece[start : start + 62]
                when += len(packet) * self._byte_s
                self._queue.append((when, packet))
        self._busy_until = when

    def read(self, _size):
        self.now += 0.01
        assert self.now < 600, "the harness hangs"
        data = b""
        while self._queue and self._queue[0][0] <= self.now:
            data += self._queue.pop(0)[1]
        return data


class Unplug(Exception):
    """Raised by a board, to make the relay close its end."""


def _serve(descriptor, board, noise, stop):
    with contextlib.suppress(Unplug, OSError):
        while not stop.is_set():
            if not select.select([descriptor], [], [], 0.02)[0]:
                continue
            if not (data := os.read(descriptor, 4096)):
                return
            for pause, piece in noise(data):
                time.sleep(pause)
                for wait, part in noise(board(piece)):
                    time.sleep(wait)
                    while part and not stop.is_set():
                        if select.select([], [descriptor], [], 0.02)[1]:
                            part = part[os.write(descriptor, part[:256]) :]


@contextlib.contextmanager
def _running(serve):
    stop = threading.Event()
    thread = threading.Thread(target=serve, args=(stop,))
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


@contextlib.contextmanager
def pty_relay(board, noise=None):
    """Yields the name of a pseudo-terminal that has `board` at its other end."""
    ours, theirs = os.openpty()
    tty.setraw(theirs)

    def serve(stop):
        _serve(ours, board, noise or Noise(), stop)
        os.close(ours)

    with _running(serve):
        yield os.ttyname(theirs)
    os.close(theirs)


@contextlib.contextmanager
def socket_relay(board):
    """Yields a pyserial URL on the loopback interface."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(30)

        def serve(stop):
            with server.accept()[0] as connection:
                _serve(connection.fileno(), board, Noise(), stop)

        with _running(serve):
            yield f"socket://127.0.0.1:{server.getsockname()[1]}"
