"""A sweep on disk: the samples as CSV, and the summary as JSON and as JUnit XML."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from sinesmith.board.sweep import Samples
from sinesmith.checks import reference
from sinesmith.checks.judge import expected_words, in_domain
from sinesmith.checks.results import INCOMPLETE, PASSED, RESULT_VERSION, Result, result_json
from sinesmith.kernel.model import from_words

_COLUMNS = ("function", "wave", "input_bits", "input", "output", "model", "error")


def files(stem: Path, result: Result, samples: Sequence[Samples]) -> dict[Path, bytes]:
    return {
        stem.with_suffix(".csv"): _csv(samples).encode(),
        stem.with_suffix(".json"): result_json(result),
        stem.with_suffix(".xml"): _junit(result),
    }


def _csv(all_samples: Sequence[Samples]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_COLUMNS)
    for samples in all_samples:
        entry, scale = samples.entry, samples.kernel.scale
        inputs = from_words(samples.words, entry.domain.type)
        expected = expected_words(samples.kernel, entry, samples.words)
        valid = in_domain(entry, inputs)
        bits = [f"0x{word:0{entry.domain.type.bits // 4}X}" for word in samples.words.tolist()]
        for column, wave in enumerate(entry.waves):
            got, model = (from_words(w[:, column], scale.type) for w in (samples.outputs, expected))
            truth = reference.true_values(np.where(valid, inputs, 0), entry.domain, wave, scale)
            errors = ((got - truth) / scale.full_scale).tolist()
            shown = (f"{error:.6g}" if ok else "" for error, ok in zip(errors, valid, strict=True))
            numbers = (values.astype(str).tolist() for values in (inputs, got, model))
            rows = zip(bits, *numbers, shown, strict=True)
            writer.writerows((entry.symbol, wave, *row) for row in rows)
    return text.getvalue()


def _junit(result: Result) -> bytes:
    verdicts = [function.verdict for function in result.functions]
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name=f"sinesmith sweep on {result.board}{' (emulated)' if result.emulated else ''}",
        tests=str(len(verdicts)),
        failures=str(sum(verdict not in (PASSED, INCOMPLETE) for verdict in verdicts)),
        errors=str(verdicts.count(INCOMPLETE)),
        time=f"{result.seconds:.3f}",
    )
    properties = ElementTree.SubElement(suite, "properties")
    ElementTree.SubElement(properties, "property", name="format_version", value=str(RESULT_VERSION))
    for function in result.functions:
        case = ElementTree.SubElement(
            suite, "testcase", classname=function.kernel, name=function.function
        )
        if function.verdict != PASSED:
            kind = "error" if function.verdict == INCOMPLETE else "failure"
            ElementTree.SubElement(case, kind, message=function.verdict).text = function.detail
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))
