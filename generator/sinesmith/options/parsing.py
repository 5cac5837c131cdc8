"""Makes a Spec: checks the options against each other, and settles the defaults."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sinesmith.backends.registry import backend_for
from sinesmith.errors import InputError, unknown
from sinesmith.functions.registry import function_named
from sinesmith.options.table import OPTIONS
from sinesmith.specs.spec import Spec
from sinesmith.specs.values import flag


def parse_spec(options: Mapping[str, object], folder: Path = Path()) -> Spec:
    """Check `options`, with dashes or underscores in its keys. Files are relative to `folder`."""
    given: dict[str, Any] = {}
    for raw_key, value in options.items():
        key = raw_key.strip().lower().replace("-", "_")
        if key not in OPTIONS:
            dashed = "_" not in raw_key
            raise unknown("key", raw_key, (k.replace("_", "-") if dashed else k for k in OPTIONS))
        if key in given:
            raise InputError(f"{flag(key)} is given twice")
        if value is not None:
            given[key] = OPTIONS[key].parse(key, value)
    if named := [pair.partition("=")[0] for pair in given.get("symbols", ())]:
        wanted = ["osc" if name == "set_frequency" else name for name in named]
        given.setdefault("functions", OPTIONS["functions"].parse("functions", wanted))
    if given.get("functions") == ():
        raise InputError("--functions names no function")
    if given.get("relative") is False:
        del given["relative"]
    function = function_named(given.get("functions", Spec.functions)[0])
    function.settle(given, folder)
    spec = Spec(**given)
    function.check(spec)
    _check_sections(spec)
    return spec


def _check_sections(spec: Spec) -> None:
    if spec.table_section and backend_for(spec).fixed_tables:
        raise InputError(
            f"--table-section does not suit {spec.target}, whose tables are always in program "
            "memory"
        )
    if spec.code_section and spec.code_section == spec.table_section:
        raise InputError(
            "compilers refuse code and constants in one section; "
            f"give --table-section {spec.code_section}.table, or another that your linker script "
            "has"
        )
