"""The sines that a user would otherwise call: those of CMSIS-DSP and of the C library."""

from dataclasses import replace

from sinesmith.backends.base import Backend
from sinesmith.formats import F32, U32, Domain
from sinesmith.functions.base import Peer
from sinesmith.functions.sine.interface import entries_of
from sinesmith.functions.sine.scales import scale_of
from sinesmith.kernel.contract import Entry
from sinesmith.specs.spec import Spec, format_of

_NEAREST = {"sin3": "sincos", "osc": "sin", "shape": "sin", "quadrature": "sincos"}
_BOTH, _LOOP = "functions/sine/peer_both.c.j2", "functions/sine/peer_loop.c.j2"


def peers_for(spec: Spec, ours: Entry, backend: Backend) -> list[Peer]:
    function, peers = _NEAREST.get(ours.function, ours.function), []
    if backend.has_cmsis:
        type = format_of(spec).type
        nearest = "f32" if type is F32 else "q31" if type.bits == 32 else "q15"
        peers.append(_of_cmsis(nearest, function, ours.is_oscillator))
    if backend.c_library and not ours.is_oscillator:
        waves = ("sin", "cos") if function == "sincos" else (function,)
        calls = tuple(_of_c_library(wave, wave + backend.float_suffix) for wave in waves)
        peers.append(_calling(calls, in_loop=False))
    return peers


def _of_c_library(wave: str, symbol: str) -> Entry:
    domain, scale = Domain(F32, None, 1024), scale_of(Spec(format="f32"))
    return Entry(wave, symbol, symbol, domain, scale, (wave,))


def _of_cmsis(number_format: str, function: str, in_loop: bool) -> Peer:
    lacks_pair = (function, number_format) == ("sincos", "q15")
    functions = ("sin", "cos") if lacks_pair else (function,)
    calls = entries_of(Spec(format=number_format, api="cmsis", functions=functions))
    group = "ControllerFunctions" if functions == ("sincos",) else "FastMathFunctions"
    sources = tuple(f"{group}/{entry.symbol}.c" for entry in calls)
    return replace(_calling(calls, in_loop), sources=sources)


def _calling(calls: tuple[Entry, ...], in_loop: bool) -> Peer:
    """The peer that gives the results of all these functions, once or for a block of samples."""
    if len(calls) == 1 and not in_loop:
        return Peer(calls[0])
    waves = tuple(wave for entry in calls for wave in entry.waves)
    entry = replace(calls[0], waves=waves, outputs=("sine", "cosine")[: len(waves)])
    symbol = "_and_".join(called.symbol for called in calls)
    if not in_loop:
        return Peer(replace(entry, symbol=symbol), wrapper=_BOTH, calls=calls)
    entry = replace(entry, symbol=f"{symbol}_loop", domain=Domain(U32, 1 << 32), setter="none")
    return Peer(entry, wrapper=_LOOP, calls=calls)
