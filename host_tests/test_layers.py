"""Imports flow one way."""

import re

from support.kernels import ROOT

PACKAGE = ROOT / "generator" / "sinesmith"
LAYERS = """version errors targets files tools specs curves kernel quantize search emit emulation
checks board bench report api cli"""


def imports(path):
    return set(re.findall(r"^\s*from sinesmith\.(\w+)", path.read_text(), re.M))


def test_no_module_imports_a_later_layer():
    order = LAYERS.split()
    for path in PACKAGE.rglob("[!_]*.py"):
        own = order.index(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))
        assert not imports(path) - set(order[: own + 1]), path


def test_the_checks_share_no_code_with_the_designs_that_they_judge():
    for path in (PACKAGE / "checks").glob("*.py"):
        assert not imports(path) & {"curves", "quantize", "search"}, path
