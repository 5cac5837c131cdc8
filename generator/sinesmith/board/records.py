"""A sweep on disk: the samples as CSV, and the summary as JSON and as JUnit XML."""

import csv
import io
import math
import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from sinesmith.board.sweep import Samples
from sinesmith.checks import shelf
from sinesmith.checks.judge import expected_words, in_domain
from sinesmith.checks.references.registry import references_of
from sinesmith.checks.results import INCOMPLETE, PASSED, RESULT_VERSION, Result, result_json
from sinesmith.kernel.model import arguments_of, from_words

_COLUMNS = ("function", "wave", "input_bits", "input", "output", "model", "error")
_UNKNOWN = "unknown"  # a board that never gave its name


class Records:
    """The files of one sweep. With no folder, it touches nothing."""

    def __init__(self, folder: Path | None) -> None:
        self._folder, self._board, self._finished = folder, "", False

    def begin(self, board: str) -> None:
        """From here on, that board's earlier result no longer stands."""
        self._board = re.sub(r"[^\w-]", "_", board)
        if self._folder:
            shelf.retire([self._folder / f"sweep-{self._board}"])

    def finish(self, result: Result, samples: Sequence[Samples], complete: bool) -> Path | None:
        """Returns the file of the samples."""
        self._finished = True
        if self._folder is None:
            return None
        whole = self._folder / f"sweep-{self._board}"
        broken = [self._folder / f"sweep-{board}-incomplete" for board in (self._board, _UNKNOWN)]
        stem = whole if complete else broken[0]
        files = {
            stem.with_suffix(".csv"): _csv(samples).encode(),
            stem.with_suffix(".json"): result_json(result),
            stem.with_suffix(".xml"): _junit(result),
        }
        shelf.store(files, [whole, *broken] if complete else [])
        return stem.with_suffix(".csv")

    def abandon(self, cause: str) -> None:
        """The sweep ended with no result. If no board gave its name, any pass may be its last."""
        if self._finished or self._folder is None or not self._folder.is_dir():
            return
        if not self._board:
            earlier = shelf.read_results(self._folder, "sweep-*")
            shelf.retire(stem for stem, result in earlier.items() if result.passed)
        board = self._board or _UNKNOWN
        case = ("sinesmith", "sweep", INCOMPLETE, cause)
        junit = _suite(f"sinesmith sweep on {board}", 0.0, [case])
        shelf.store({self._folder / f"sweep-{board}-incomplete.xml": junit})


def _csv(all_samples: Sequence[Samples]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_COLUMNS)
    for samples in all_samples:
        entry, scale = samples.entry, samples.entry.scale
        inputs = arguments_of(entry.domain, samples.words)
        expected = expected_words(samples.kernel, entry, samples.words)
        valid = in_domain(entry, *inputs)
        bits = [f"0x{word:0{entry.domain.bits // 4}X}" for word in samples.words.tolist()]
        texts = map(" ".join, zip(*(values.astype(str).tolist() for values in inputs), strict=True))
        arguments = list(texts)
        for column, reference in enumerate(references_of(entry)):
            got, model = (from_words(w[:, column], scale.type) for w in (samples.outputs, expected))
            truth = reference.values(*(np.where(valid, values, 0) for values in inputs))
            errors = np.where(valid, reference.errors(got, truth), np.nan).tolist()
            shown = ("" if math.isnan(error) else f"{error:.6g}" for error in errors)
            numbers = (values.astype(str).tolist() for values in (got, model))
            rows = zip(bits, arguments, *numbers, shown, strict=True)
            writer.writerows((entry.symbol, reference.wave, *row) for row in rows)
    return text.getvalue()


def _junit(result: Result) -> bytes:
    name = f"sinesmith sweep on {result.board}{' (emulated)' if result.emulated else ''}"
    cases = [(f.kernel, f.function, f.verdict, f.detail) for f in result.functions]
    return _suite(name, result.seconds, cases, result.tools)


def _suite(
    name: str, seconds: float, cases: Sequence[tuple[str, str, str, str]], tools: str = ""
) -> bytes:
    """Each case is a kernel, a function, its verdict and the detail."""
    verdicts = [verdict for _, _, verdict, _ in cases]
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name=name,
        tests=str(len(verdicts)),
        failures=str(sum(verdict not in (PASSED, INCOMPLETE) for verdict in verdicts)),
        errors=str(verdicts.count(INCOMPLETE)),
        time=f"{seconds:.3f}",
    )
    properties = ElementTree.SubElement(suite, "properties")
    ElementTree.SubElement(properties, "property", name="format_version", value=str(RESULT_VERSION))
    if tools:
        ElementTree.SubElement(properties, "property", name="tools", value=tools)
    for kernel, function, verdict, detail in cases:
        case = ElementTree.SubElement(suite, "testcase", classname=kernel, name=function)
        if verdict != PASSED:
            kind = "error" if verdict == INCOMPLETE else "failure"
            ElementTree.SubElement(case, kind, message=verdict).text = detail
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))
