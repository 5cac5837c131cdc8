"""Hints for a function's name that is not known. A hint never leads to another function.

Names that look alike often mean very different things, as tan and tanh do. So a hint is given only
for another name of the same function, or for a slip of the fingers.
"""

import re
from collections.abc import Collection

OTHER_NAMES = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
    **{f"ar{name}": f"a{name}" for name in ("sinh", "cosh", "tanh")},
    **{f"f{name}": name for name in ("abs", "min", "max")},
    "sine": "sin",
    "cosine": "cos",
    "tangent": "tan",
    "sin-cos": "sincos",
    "oscillator": "osc",
    "ln": "log",
    "power": "pow",
    "ceiling": "ceil",
    "invsqrt": "rsqrt",
    "reciprocal": "recip",
    "lg": "log10",
    "pow10": "exp10",
    "absolute": "abs",
    "minimum": "min",
    "maximum": "max",
    "fix": "trunc",
    "rem": "fmod",
    "lround": "round",
    **dict.fromkeys(("lrint", "nearbyint"), "rint"),
    **dict.fromkeys(("sgn", "signum"), "sign"),
    **dict.fromkeys(("clip", "constrain"), "clamp"),
}


def _slips(word: str) -> list[str]:
    """With a doubled letter typed once, or with two neighbours swapped."""
    swapped = (word[:i] + word[i + 1] + word[i] + word[i + 2 :] for i in range(len(word) - 1))
    return [re.sub(r"([a-z])\1", r"\1", word), *swapped]


def same_function(word: str, known: Collection[str]) -> str | None:
    """The known name that was meant, if that is beyond doubt."""
    word = word.lower()
    spellings = (word, word.removesuffix("f"), *_slips(word))  # the second as in C's sinf
    names = (name for each in spellings for name in (each, OTHER_NAMES.get(each)))
    return next((name for name in names if name in known), None)
