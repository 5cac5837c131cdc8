"""The sines that a user would otherwise call: those of CMSIS-DSP and of the C library."""

from sinesmith.backends.base import Backend
from sinesmith.formats import F32, Domain
from sinesmith.functions.base import Peer
from sinesmith.functions.sine.interface import entries_of
from sinesmith.functions.sine.scales import scale_of
from sinesmith.kernel.contract import Entry
from sinesmith.specs.spec import Spec, format_of

_NEAREST = {"sin3": "sincos", "osc": "sin", "shape": "sin", "quadrature": "sincos"}


def peers_for(spec: Spec, ours: Entry, backend: Backend) -> list[Peer]:
    function, peers = _NEAREST.get(ours.function, ours.function), []
    if backend.has_cmsis:
        type = format_of(spec).type
        nearest = "f32" if type is F32 else "q31" if type.bits == 32 else "q15"
        peers.append(_of_cmsis(nearest, function, ours.is_oscillator))
    if backend.c_library and not ours.is_oscillator:
        wave = "cos" if function == "cos" else "sin"
        symbol = wave + backend.float_suffix
        entry = Entry(
            wave, symbol, symbol, Domain(F32, None, 1024), scale_of(Spec(format="f32")), (wave,)
        )
        peers.append(Peer(entry))
    return peers


def _of_cmsis(number_format: str, function: str, in_loop: bool) -> Peer:
    if (function, number_format) == ("sincos", "q15"):  # which it lacks
        function = "sin"
    spec = Spec(format=number_format, api="cmsis", functions=(function,))
    (entry,) = entries_of(spec)
    group = "ControllerFunctions" if function == "sincos" else "FastMathFunctions"
    loop = "functions/sine/peer_loop.c.j2" if in_loop else ""
    return Peer(entry, (f"{group}/{entry.symbol}.c",), loop)
