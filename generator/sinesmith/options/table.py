"""The options of `generate`, once: the command line, project files and Python all read this."""

from sinesmith.functions.names import FUNCTIONS
from sinesmith.functions.sine.options import CURVE_OPTIONS, record
from sinesmith.options import readers
from sinesmith.specs.identifiers import kernel_name, section
from sinesmith.specs.values import Option, as_given, between, boolean, choices, half, integer, pick
from sinesmith.targets.names import core_named

KERNEL_OPTIONS = (
    Option("name", "NAME", kernel_name, "Prefix of the files and functions. Default: wave."),
    Option(
        "format",
        "FORMAT",
        readers.number_format,
        "Of the result: q15 (default), q31, f32, q7, qM.N, uqM.N, iN or uN.",
    ),
    Option(
        "target",
        "CHIP",
        lambda _, value: core_named(str(value)),
        "A core, a chip or a board: cortex-m0+, stm32g431, esp32, uno. Default: portable.",
    ),
    Option("functions", "LIST", readers.functions, f"{', '.join(FUNCTIONS)}. Default: sin."),
    Option("block", "", boolean, "Also each function of one argument over arrays: NAME_sin_block."),
    Option(
        "expression",
        "TEXT",
        as_given,
        "A formula such as 255*(x/255)^2.2, pasted code, or a file of either: NAME_eval.",
    ),
    Option("data", "FILE", as_given, "A curve through points: CSV, text, .xlsx or a C array."),
    Option("columns", "X,Y", readers.columns, "Of --data, by heading or by number from 1."),
    pick("interpolate", ("linear", "smooth"), "The curve between the points. Default: linear."),
    Option(
        "domain", "LO,HI", readers.domain, "The real inputs to serve. Default: the whole format."
    ),
    Option(
        "outside",
        "WHAT",
        readers.outside,
        "The result beyond the domain: clamp (default), nan, a value, LOW,HIGH, or unchecked.",
    ),
    Option(
        "angle",
        "UNIT",
        readers.angle,
        "phase4 to phase32, counts:N, radians, degrees or turns. Default: by format.",
    ),
    Option(
        "input", "FORMAT", readers.number_format, "Of the argument, if no phase. Default: --format."
    ),
    Option("max_angle", "A", between(1e-3, 1e9), "Largest float angle. Default: 1024 radians."),
    Option("amplitude", "N", half(1, 2**31), "Peak value, in LSB. Default: full scale."),
    Option("offset", "N", half(-(2**31), 2**32), "The middle of the swing, in LSB."),
    pick("api", ("native", "cmsis", "libm"), "The names and angles of CMSIS-DSP, or of <math.h>."),
    Option(
        "symbols",
        "LIST",
        readers.symbols,
        "Your own names or declarations: sin=dsp::sin,atan2=int heading(int x, int y).",
    ),
    Option("struct", "TYPE:LIST", record, "sincos returns a struct: Pair:cos=re,sin=im."),
    Option(
        "package",
        "KIND",
        readers.package,
        "source (.c and .h), header (one file), cpp, cmake, arduino (also PlatformIO) or zephyr.",
    ),
    Option("code_section", "NAME", section, "The linker section of the code, such as .ramfunc."),
    Option("table_section", "NAME", section, "That of the tables."),
    Option(
        "max_error",
        "E",
        readers.error,
        "Worst error: 1e-4 (of a sine's full scale), 1lsb, 2ulp, 0.01%, -90dB, 16bit, 0.1deg.",
    ),
    Option("max_relative_error", "R", readers.share, "Beside the true value: 1e-6, 0.1%, 0.1dB."),
    pick("rounding", ("floor", "nearest"), "The exact integer result, in place of a budget."),
    Option("min_sfdr", "DB", readers.decibels, "Least spurious-free dynamic range."),
    Option("max_bytes", "N", readers.size, "Most flash, code and tables together: 600, 1k."),
    Option("wait_states", "N", integer(0, 100), "Cycles that a read from flash waits. Default: 0."),
    pick(
        "optimize",
        ("speed", "balanced", "size"),
        "What to minimise. Default: balanced beside a budget with no --max-bytes; else speed.",
    ),
    Option("require", "LIST", choices(("odd", "monotonic")), "odd, monotonic."),
)

OPTIONS = {option.key: option for option in KERNEL_OPTIONS + CURVE_OPTIONS}
