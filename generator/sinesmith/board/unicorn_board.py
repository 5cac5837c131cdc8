"""Boots firmware under Unicorn, with just enough of a board around the core to carry its UART."""

import contextlib
import socket
import threading
from collections.abc import Iterator
from importlib import import_module

import unicorn

from sinesmith.backends.registry import backend_of
from sinesmith.board.catalog import Board
from sinesmith.board.firmware import flash_image
from sinesmith.targets.cores import TARGETS

_PAGE, _FIRST_REGISTER = 0x1000, 0x10000000
_IDLE_S = 0.05  # that a poll of an empty UART waits


class _Board:
    def __init__(self, image: bytes, board: Board) -> None:
        emulation = backend_of(TARGETS[board.target]).emulation
        assert emulation and board.wiring and board.memory
        self._emulation, self._wiring, self._flash = emulation, board.wiring, board.memory[0]
        self._constants = dict(board.wiring.constants)
        modes = (getattr(unicorn, f"UC_MODE_{mode}") for mode in emulation.modes)
        self._core = unicorn.Uc(getattr(unicorn, f"UC_ARCH_{emulation.arch}"), sum(modes))
        for start in (0, 2):
            self._core.mem_map(*board.memory[start : start + 2])
        for segment in flash_image(image).segments:
            self._core.mem_write(segment.address, bytes(segment.data))
        self._core.hook_add(unicorn.UC_HOOK_MEM_UNMAPPED, self._map_registers)
        self._received, self._sent = bytearray(), bytearray()
        self._was_polled = self.is_off = False

    def _map_registers(self, _: object, access: int, address: int, *__: object) -> bool:
        """As they are first used. Nothing lies low in memory, where a null pointer leads."""
        if access == unicorn.UC_MEM_FETCH_UNMAPPED or address < _FIRST_REGISTER:
            return False
        page = address & -_PAGE
        self._core.mmio_map(page, _PAGE, self._read, page, self._write, page)
        return True

    def _read(self, _: object, offset: int, __: int, page: int) -> int:
        address = page + offset
        if address == self._wiring.receive and self._received:
            self._was_polled = False
            return self._received.pop(0)
        if address == self._wiring.status:
            self._poll()
            ready = self._wiring.has_byte if self._received else 0
            return ready | self._constants.get(address, 0)
        return self._constants.get(address, 0)

    def _write(self, _: object, offset: int, __: int, value: int, page: int) -> None:
        if page + offset == self._wiring.send:
            self._was_polled = False
            self._sent.append(value & 0xFF)
            if not value & 0xFF:  # the end of a frame
                self._flush()

    def _flush(self) -> None:
        with contextlib.suppress(OSError):  # what the host does not take is lost, as on a wire
            self._line.sendall(self._sent)
        self._sent.clear()

    def _poll(self) -> None:
        """Two polls in a row mean that it waits for a byte; one may be for room to send."""
        if self._was_polled and not self._received:
            with contextlib.suppress(OSError):
                self._received += self._line.recv(4096)
        self._was_polled = True

    def _start(self) -> int:
        """A Cortex-M takes its stack and its first address from its vectors."""
        if not self._emulation.code_bit:
            return self._flash
        stack, start = (
            int.from_bytes(self._core.mem_read(self._flash + at, 4), "little") for at in (0, 4)
        )
        names = import_module(f"unicorn.{self._emulation.arch.lower()}_const")
        self._core.reg_write(getattr(names, f"UC_{self._emulation.arch}_REG_SP"), stack)
        return start

    def serve(self, server: socket.socket) -> None:
        while not self.is_off:
            with contextlib.suppress(TimeoutError), server.accept()[0] as self._line:
                self._line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._line.settimeout(_IDLE_S)
                self._run()

    def _run(self) -> None:
        """A fault resets it, as on the boards."""
        while not self.is_off:
            with contextlib.suppress(unicorn.UcError):
                self._core.emu_start(self._start(), 0xFFFFFFFE)

    def switch_off(self, thread: threading.Thread) -> None:
        self.is_off = True
        while thread.is_alive():
            self._core.emu_stop()
            thread.join(_IDLE_S)


@contextlib.contextmanager
def booted(image: bytes, board: Board) -> Iterator[str]:
    """Yields the URL of the serial port."""
    machine = _Board(image, board)
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(_IDLE_S)
        thread = threading.Thread(target=machine.serve, args=(server,), daemon=True)
        thread.start()
        try:
            yield f"socket://127.0.0.1:{server.getsockname()[1]}"
        finally:
            machine.switch_off(thread)
