"""Tells whether a stored kernel is what a search would find again."""

import hashlib
from functools import cache
from pathlib import Path

from sinesmith.files import resource


@cache
def _generator() -> bytes:
    """A digest of all the code and data that decide a kernel. The version alone may not change."""
    package, total = Path(__file__).resolve().parents[1], hashlib.sha256()
    for folder, endings in ((package, (".py", ".toml")), (resource("templates"), (".j2",))):
        paths = (path for path in folder.rglob("*") if path.suffix in endings)
        for path in sorted(paths, key=lambda path: path.parts):
            total.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return total.digest()


def fingerprint(request: str, manifest: str) -> str:
    """Of this generator, of what it was asked, and of all else that the manifest says."""
    return hashlib.sha256(_generator() + f"{request}\n{manifest}".encode()).hexdigest()
