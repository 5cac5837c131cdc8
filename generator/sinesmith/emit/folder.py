"""Puts kernels, their manifests and their packaging into a folder, losing nothing."""

from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from sinesmith.emit import manifest
from sinesmith.emit.packages import PACKAGE_FILES, package_files
from sinesmith.emit.source import render_kernel
from sinesmith.errors import InputError
from sinesmith.files import write_all
from sinesmith.kernel.contract import Kernel
from sinesmith.specs.spec import Spec, request_text


@dataclass
class Changes:
    write: dict[Path, bytes] = field(default_factory=dict)
    unchanged: list[Path] = field(default_factory=list)
    remove: list[Path] = field(default_factory=list)  # ours, untouched, and no longer needed
    backups: dict[Path, Path] = field(default_factory=dict)  # of our files, edited since
    others: list[str] = field(default_factory=list)  # kernels of the folder that stay as they are

    def apply(self) -> None:
        copies = {backup: path.read_bytes() for path, backup in self.backups.items()}
        write_all(copies | self.write)
        for path in self.remove:
            path.unlink()


def _stored(folder: Path) -> dict[str, manifest.Stored]:
    found = {}
    for path in filter(manifest.is_manifest, sorted(folder.glob("*.json"))):
        try:
            stored = manifest.read_manifest(path)
        except manifest.LaterFormatError as error:
            raise InputError(f"{error}, so nothing was written into its folder") from None
        except InputError:
            continue  # a damaged manifest is simply replaced
        found[stored.kernel.spec.name] = stored
    return found


def up_to_date(specs: list[Spec], folder: Path) -> dict[str, Kernel]:
    """By name, the kernels of the folder that this generator made for these very requests."""
    before, found = _stored(folder) if folder.is_dir() else {}, {}
    for spec in (spec for spec in specs if spec.name in before):
        kernel = replace(before[spec.name].kernel, request=request_text(spec))
        text = manifest.manifest_text(kernel, render_kernel(kernel))
        path = folder / f"{spec.name}.json"
        if path.is_file() and manifest.digest(path.read_bytes()) == manifest.digest(text.encode()):
            found[spec.name] = kernel
    return found


def _has_same_kernel(path: Path, data: bytes) -> bool:
    """Of a manifest. Another generator may have found the same."""
    texts = (manifest.without_fingerprint(each) for each in (path.read_bytes(), data))
    return len(set(map(manifest.digest, texts))) == 1


def plan_changes(kernels: list[Kernel], folder: Path, checking: bool = False) -> Changes:
    """Unless only `checking`, refuses to replace a file that sinesmith did not write."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"cannot write into {folder}: it is a file, not a folder")
    before = _stored(folder)
    after = {name: old.kernel for name, old in before.items()} | {k.spec.name: k for k in kernels}
    manifest.check_distinct(list(after.values()))
    wanted: dict[str, str] = {}
    pristine: dict[str, str] = {}
    for kernel in kernels:
        name, files = kernel.spec.name, render_kernel(kernel)
        wanted |= files | {f"{name}.json": manifest.manifest_text(kernel, files)}
        pristine |= before[name].digests if name in before else {}
    for package in PACKAGE_FILES:
        old = package_files([stored.kernel for stored in before.values()], package)
        new = package_files(list(after.values()), package)
        if old != new or any(kernel.spec.package == package for kernel in kernels):
            wanted |= new
            pristine |= {name: manifest.digest(text.encode()) for name, text in old.items()}

    changes = Changes(others=sorted(before.keys() - {kernel.spec.name for kernel in kernels}))
    for name in wanted | pristine:
        path, data = folder / name, wanted.get(name, "").encode()
        try:
            present = manifest.digest(path.read_bytes()) if path.is_file() else None
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        if name not in wanted:
            if present == pristine[name]:
                changes.remove.append(path)
        elif present == manifest.digest(data) or (
            checking and present and path.suffix == ".json" and _has_same_kernel(path, data)
        ):
            changes.unchanged.append(path)
        else:
            changes.write[path] = data
            edited = present not in (None, pristine.get(name))
            if edited and not checking and not manifest.is_manifest(path):
                changes.backups[path] = _backup_of(path)
    return changes


def _backup_of(path: Path) -> Path:
    manifest.refuse_foreign(path)
    names = (f"{path.name}.bak{number or ''}" for number in count())
    return next(path.with_name(name) for name in names if not path.with_name(name).exists())
