"""Imports flow one way."""

import re

from support.kernels import ROOT

PACKAGE = ROOT / "generator" / "sinesmith"
LAYERS = """version errors files tools parallel figures formats targets metrics specs kernel truth
backends toolchains approximation shapes engine problems steps reductions functions options
search emit emulation checks board bench audit report api pytest_plugin cli"""
DESIGNING = {"truth", "approximation", "shapes", "engine", "problems", "steps", "reductions"}
DESIGNING |= {"functions", "search"}
GENERAL = ("search", "emit", "emulation", "checks", "board", "bench", "report")


def imports(path):
    return set(re.findall(r"^\s*from sinesmith\.(\w+)", path.read_text(), re.M))


def test_no_module_imports_a_later_layer():
    order = LAYERS.split()
    for path in PACKAGE.rglob("[!_]*.py"):
        own = order.index(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))
        assert not imports(path) - set(order[: own + 1]), path


def sources(*layers):
    return [path for layer in layers for path in (PACKAGE / layer).rglob("*.py")]


def test_the_checks_share_no_code_with_the_designs_that_they_judge():
    for path in sources("checks"):
        assert not imports(path) & DESIGNING, path


def test_only_the_registries_know_the_functions():
    for path in sources(
        "kernel", "backends", "approximation", "shapes", "engine", "metrics", *GENERAL
    ):
        if path.parent.name != "references":
            assert not re.search(r'\.sine\b|"(sin|cos|sincos|osc|shape)"', path.read_text()), path


def test_only_the_backends_know_the_instruction_sets():
    templates = [p for p in (ROOT / "templates").rglob("*.j2") if "backends" not in p.parts]
    for path in [*sources("kernel", *DESIGNING, *GENERAL), *templates]:
        if path.name != "catalog.py":  # where each board names its core
            pattern = r'backends\.(arm|thumb|rv32|avr|xtensa)|"(thumb\d?|rv32|avr|xtensa)"'
            assert not re.search(pattern, path.read_text()), path
