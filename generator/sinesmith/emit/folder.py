"""Puts kernels, their manifests and their packaging into a folder, losing nothing."""

from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from sinesmith.emit import manifest
from sinesmith.emit.packages import PACKAGE_FILES, package_files
from sinesmith.emit.source import render_unit
from sinesmith.emit.units import units_of
from sinesmith.errors import InputError
from sinesmith.files import write_all
from sinesmith.kernel.contract import Kernel
from sinesmith.specs.spec import Spec, file_stem, request_text


@dataclass
class Changes:
    write: dict[Path, bytes] = field(default_factory=dict)
    unchanged: list[Path] = field(default_factory=list)
    remove: list[Path] = field(default_factory=list)  # ours, untouched, and no longer needed
    backups: dict[Path, Path] = field(default_factory=dict)  # of our files, edited since
    others: list[str] = field(default_factory=list)  # kernels of the folder that stay as they are

    def add(self, path: Path, text: str) -> None:
        """A file that no manifest vouches for, so any other version of it is kept."""
        if path.is_file() and manifest.digest(path.read_bytes()) == manifest.digest(text.encode()):
            self.unchanged.append(path)
            return
        self.write[path] = text.encode()
        if path.exists():
            self.backups[path] = _backup_of(path)

    def apply(self) -> None:
        copies = {backup: path.read_bytes() for path, backup in self.backups.items()}
        write_all(copies | self.write)
        for path in self.remove:
            path.unlink()


def _stored(folder: Path) -> dict[str, manifest.Stored]:
    found: dict[str, manifest.Stored] = {}
    for path in filter(manifest.is_manifest, sorted(folder.glob("*.json"))):
        try:
            stored = manifest.read_manifest(path)
        except manifest.LaterFormatError as error:
            raise InputError(f"{error}, so nothing was written into its folder") from None
        except InputError:
            continue  # a damaged manifest is simply replaced
        found |= {each.kernel.spec.name: each for each in stored}
    return found


def up_to_date(specs: list[Spec], folder: Path) -> dict[str, Kernel]:
    """By name, the kernels of the folder that this generator made for these very requests."""
    before, found = _stored(folder) if folder.is_dir() else {}, {}
    for spec in (spec for spec in specs if spec.name in before):
        stored = before[spec.name]
        own = replace(stored.kernel.spec, bundle=spec.bundle)
        kernel = replace(stored.kernel, spec=own, request=request_text(spec))
        if manifest.record_of(kernel)["fingerprint"] == stored.fingerprint:
            found[spec.name] = kernel
    return found


def _has_same_kernel(path: Path, data: bytes) -> bool:
    """Of a manifest. Another generator may have found the same."""
    texts = (manifest.without_fingerprint(each) for each in (path.read_bytes(), data))
    return len(set(map(manifest.digest, texts))) == 1


def _replaced(before: dict[str, manifest.Stored], kernels: list[Kernel]) -> set[str]:
    """The names of the stored kernels that give way to these. A bundle does so only as a whole."""
    names, bundles = {k.spec.name for k in kernels}, {k.spec.bundle for k in kernels} - {""}
    bundle_of = {name: stored.kernel.spec.bundle for name, stored in before.items()}
    replaced = {name for name, bundle in bundle_of.items() if name in names or bundle in bundles}
    for name in sorted(replaced):
        if bundle_of[name] and bundle_of[name] in (bundle_of[n] for n in before.keys() - replaced):
            raise InputError(
                f"kernel {name!r} is part of the bundle {bundle_of[name]!r} in that folder; change "
                "it in its project file, or pick another name or folder"
            )
    return replaced


def plan_changes(kernels: list[Kernel], folder: Path, checking: bool = False) -> Changes:
    """Unless only `checking`, refuses to replace a file that sinesmith did not write."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"cannot write into {folder}: it is a file, not a folder")
    before = _stored(folder)
    replaced = _replaced(before, kernels)
    after = {name: old.kernel for name, old in before.items() if name not in replaced}
    after |= {kernel.spec.name: kernel for kernel in kernels}
    manifest.check_distinct(list(after.values()))
    wanted: dict[str, str] = {}
    pristine: dict[str, str] = {}
    for unit in units_of(kernels):
        files = render_unit(unit)
        wanted |= files | {f"{unit.name}.json": manifest.manifest_text(unit, files)}
    for old in (before[name] for name in sorted(replaced)):
        pristine |= old.digests
        if (path := folder / f"{file_stem(old.kernel.spec)}.json").is_file():
            pristine[path.name] = manifest.digest(path.read_bytes())
    for package in PACKAGE_FILES:
        former = package_files([stored.kernel for stored in before.values()], package)
        new = package_files(list(after.values()), package)
        if former != new or any(kernel.spec.package == package for kernel in kernels):
            wanted |= new
            pristine |= {name: manifest.digest(text.encode()) for name, text in former.items()}

    changes = Changes(others=sorted(before.keys() - replaced))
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
