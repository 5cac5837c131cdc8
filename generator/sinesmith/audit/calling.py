"""Where a function's arguments and results go, by the procedure call standard of its core."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sinesmith.audit.signatures import CType, Function
from sinesmith.backends.base import Emulation
from sinesmith.emulation.cpu import SCRATCH, STACK, Cpu

_SLOT = 32  # bytes for each result in memory


class Call:
    def __init__(self, function: Function, emulation: Emulation, scratch: int, filler: int) -> None:
        self._function, self._emulation = function, emulation
        self._slots, self._stack = scratch + 0x1000, scratch + STACK - SCRATCH
        self._returned_in = self._result_registers(function.returns)
        written = [each.type for each in function.parameters if each.mark]
        is_hidden = bool(function.returns and not self._returned_in)
        self._written = [*([function.returns] if function.returns and is_hidden else []), *written]
        self._filling = bytes([filler]) * (_SLOT * len(self._written))

    def _fpu_registers(self, type: CType) -> tuple[str, ...]:
        banks = {"float32": self._emulation.floats, "float64": self._emulation.doubles}
        return banks.get(type.dtype.name, ())

    def _result_registers(self, type: CType | None) -> list[tuple[str, int]]:
        """Each with the bytes that it gives. None, where the result goes through memory."""
        if not type:
            return []
        if len(type.members) <= len(in_fpu := self._fpu_registers(type)):
            return [(register, type.dtype.itemsize) for register in in_fpu[: len(type.members)]]
        if type.is_struct and type.size > 4 * self._emulation.words_returned:
            return []
        return [(register, 4) for register in self._emulation.arguments[: -(-type.size // 4)]]

    def words_of(self, inputs: NDArray[np.float64]) -> Iterator[list[tuple[str, int]]]:
        """For each call, its registers with their contents. One with no name is on the stack."""
        slots = iter(range(self._slots, self._slots + len(self._filling), _SLOT))
        is_hidden = self._function.returns and not self._returned_in
        plain = [[next(slots)] * len(inputs)] if is_hidden else []
        in_fpu, columns, dtype = [], iter(inputs.T), self._function.input
        for parameter in self._function.parameters:
            if parameter.mark:
                plain.append([next(slots)] * len(inputs))
                continue
            with np.errstate(all="ignore"):
                values = next(columns).astype(dtype if dtype.kind == "f" else np.int64)
            bits = values.view(f"<u{dtype.itemsize}") if dtype.kind == "f" else values & 0xFFFFFFFF
            if self._fpu_registers(parameter.type):
                in_fpu.append(bits.tolist())
            elif dtype.itemsize == 8:
                plain += [[0] * len(inputs)] * (len(plain) % 2 * self._emulation.aligns_doubles)
                plain += np.ascontiguousarray(bits).view("<u4").reshape(-1, 2).T.tolist()
            else:
                plain.append(bits.tolist())
        floats = self._fpu_registers(self._function.arguments[0].type)[: len(in_fpu)]
        names = [*floats, *self._emulation.arguments, *[""] * len(plain)]
        return (list(zip(names, row, strict=False)) for row in zip(*in_fpu, *plain, strict=True))

    def prepare(self, cpu: Cpu, words: list[tuple[str, int]]) -> None:
        stacked = b""
        for register, word in words:
            if register:
                cpu.set(register, word)
            else:
                stacked += word.to_bytes(4, "little")
        if stacked:
            cpu.write(self._stack, stacked)
        if self._filling:
            cpu.write(self._slots, self._filling)

    def taken(self, cpu: Cpu) -> bytes:
        """The results of a call, as they are."""
        parts = (cpu.get(name).to_bytes(8, "little")[:size] for name, size in self._returned_in)
        return b"".join(parts) + (
            cpu.read(self._slots, len(self._filling)) if self._filling else b""
        )

    def values_of(self, rows: list[bytes]) -> NDArray[np.float64]:
        returned = sum(size for _, size in self._returned_in)
        data = np.frombuffer(b"".join(rows), np.uint8).reshape(-1, returned + len(self._filling))
        places = [(0, self._function.returns)] if returned else []
        places += [(returned + _SLOT * number, type) for number, type in enumerate(self._written)]
        parts = (
            data[:, at : at + type.size].copy().view(type.dtype) for at, type in places if type
        )
        with np.errstate(invalid="ignore"):  # for a signalling NaN
            return np.hstack([part.astype(np.float64) for part in parts])
