"""Cycles of the Cortex-M cores that overlap instructions, by LLVM's models of their pipelines.

llvm-mca gets the instructions that really ran. It takes every branch as predicted. One that its
model lacks, such as a comparison of doubles, counts as one cycle.
"""

import re
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from sinesmith import tools
from sinesmith.backends.base import Block
from sinesmith.errors import ToolError

CORES = {
    "cortex-m7": "thumbv7em",
    "cortex-m55": "thumbv8.1m.main",
    "cortex-m85": "thumbv8.1m.main",
}
_VERSIONS = range(19, 40)  # earlier ones may lack a model, and then take another in silence
# What its models cannot price, and what stands in for that: some branches, and a loop's start.
_STAND_INS = {r"bl?x?(\.w)?|le": "b .", r"[dw]ls": "mov lr, r0", r"cbn?z": "b ."}
_OPTIONS = ("-all-views=0", "-summary-view", "-skip-unsupported-instructions=lack-sched")
_TOTALS = ("Instructions", "Total Cycles")
# Their models lack the IT instruction. Those that stand under one then always run.
_WITHOUT_IT = ("cortex-m7", "cortex-m85")


def _tool(name: str) -> str:
    for program in (*(f"{name}-{version}" for version in _VERSIONS), name):
        if shutil.which(program):
            said = re.search(r"version (\d+)", tools.run([program, "--version"], program).stdout)
            if said and int(said[1]) >= _VERSIONS[0]:
                return program
    raise tools.missing(f"{name}-{_VERSIONS[0]}")


def obstacle() -> str:
    try:
        _tool("llvm-mc"), _tool("llvm-mca")
    except ToolError as error:
        return str(error)
    return ""


def _unconditional(listing: str) -> str:
    lines, covered = [], 0
    for line in listing.splitlines():
        if block := re.match(r"\s*i(t[te]*)\s", line):
            line, covered = "nop", len(block[1])
        elif covered:
            line, covered = re.sub(r"^(\s*\w+)\w\w\b", r"\1", line), covered - 1
        lines.append(line)
    return "\n".join(lines) + "\n"


def cycles(core: str, trace: Sequence[Block]) -> float:
    triple, cpu = f"{CORES[core]}-none-eabi", f"-mcpu={core}"
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        path = Path(scratch) / "trace"
        path.write_text("\n".join(" ".join(map(hex, block.code)) for block in trace))
        command = [_tool("llvm-mc"), "--disassemble", f"-triple={triple}", cpu]
        listing = tools.run([*command, path], "disassembling")
        if "invalid instruction" in listing.stderr:
            raise ToolError(f"llvm-mc does not know an instruction that ran on {core}")
        text = listing.stdout
        for pattern, stand_in in _STAND_INS.items():
            text = re.sub(rf"(?m)^\s*({pattern})\s.*", stand_in, text)
        path.write_text(_unconditional(text) if core in _WITHOUT_IT else text)
        command = [_tool("llvm-mca"), f"-mtriple={triple}", cpu, "-iterations=1"]
        report = tools.run([*command, *_OPTIONS, path], "llvm-mca").stdout
        count = len(re.findall(r"(?m)^\s*[a-z]", path.read_text()))
    priced, total = (int(re.findall(rf"{key}:\s*(\d+)", report)[0]) for key in _TOTALS)
    return float(total + count - priced)
