"""A kernel's own samples: one turn for the plots, and a tone for the ear."""

import io
import wave

import numpy as np

from sinesmith.checks.angle_inputs import words_at
from sinesmith.checks.references.registry import references_of
from sinesmith.kernel import model
from sinesmith.kernel.contract import Kernel
from sinesmith.kernel.model import Array, integers

SAMPLE_RATE = 48_000
TONE_HZ = 440
_SECONDS = 2


def sample(kernel: Kernel, turns: Array) -> tuple[Array, Array]:
    """The first periodic function's outputs near `turns`, from -1/2 to 1/2, and their errors."""
    entry = kernel.periodic[0]
    domain = entry.domain
    inputs = model.from_words(words_at(entry, turns), domain.type)
    outputs = model.run(kernel.program, entry.routine, inputs, checked=False)[0]
    return outputs, outputs - references_of(entry)[0].values(inputs)


def wav_bytes(kernel: Kernel) -> bytes:
    """16-bit PCM for short results and 32-bit for the others, with the offset taken off."""
    ticks = integers(_SECONDS * SAMPLE_RATE) * TONE_HZ + SAMPLE_RATE // 2
    outputs, _ = sample(kernel, ticks % SAMPLE_RATE / SAMPLE_RATE - 0.5)
    scale = kernel.periodic[0].scale
    width = max(scale.type.bits // 8, 2)
    top = 2 ** (8 * width - 1)
    swing = (outputs.astype(np.float64) - scale.offset) * (
        top / max(scale.full_scale, scale.amplitude)
    )
    stream = io.BytesIO()
    with wave.open(stream, "wb") as sound:
        sound.setparams((1, width, SAMPLE_RATE, 0, "NONE", ""))
        sound.writeframes(np.clip(np.rint(swing), 1 - top, top - 1).astype(f"i{width}").tobytes())
    return stream.getvalue()
