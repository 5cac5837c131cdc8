"""(cycles, bytes) of what GCC -O2 makes of each operation, on average.

The figures start from the instruction sequences in the disassembly, and are adjusted to agree with
`bench` over random kernels. For RV32 the first figure counts instructions.
"""

_COLUMNS = ("thumb1", "thumb2", "dsp", "rv32", "avr")

# fmt: off
_TABLE: dict[str, tuple[tuple[float, float] | None, ...]] = {
    #                   Cortex-M0     Cortex-M3     DSP and FPU   RV32IMAC      ATmega
    "routine":         ((3.6, 2.9),   (2.6, 2.1),   (3.4, 2.2),   (1, 1.7),     (2.4, 2.1)),
    "frame":           ((1.5, 1.8),   (0.5, 1.4),   (0.2, 1.7),   (1.9, 3.4),   (0, 0)),
    "saved":           ((2.1, 0.1),   (1, 0.3),     (0.6, 0),     (2.1, 4),     (3.7, 9.9)),
    "spilled":         ((2.3, 6.6),   None,         None,         None,         None),
    "call":            ((5.5, 6.3),   (5.5, 5.7),   (5.7, 5.7),   (2.3, 4.6),   (4.1, 0.2)),
    "store":           ((2.1, 2.2),   (2.4, 2.8),   (2.9, 3.9),   (0.7, 2.3),   (8.9, 0)),
    "loop":            ((2.8, 31),    (3.8, 25),    (3.8, 26),    (1.9, 25),    (21, 114)),
    "unrolled_loop":   ((1.8, 58),    (1.5, 64),    (1, 60),      (1.1, 74),    (12, 43)),
    "set_frequency":   ((0, 69),      (0, 70),      (0, 70),      (0, 93),      (0, 213)),
    "small":           ((0.9, 1.9),   (0.8, 1.7),   (1, 1.7),     (1.3, 2.1),   (1.8, 3.9)),
    "medium":          ((2, 4.9),     (0.8, 4.4),   (0.4, 3.2),   (1.8, 5.3),   (3.8, 7.6)),
    "literal":         ((2.3, 7.7),   (3, 6.3),     (2.2, 6.1),   None,         None),
    "table":           ((2, 7.2),     (2.7, 5.5),   (2.3, 6),     (2.4, 6.6),   (1.9, 4.9)),
    "index":           ((1, 2.1),     (0.4, 2.2),   (0, 2),       (2.1, 4.5),   (3.1, 7.6)),
    "address":         ((2.3, 3.7),   (1, 4.1),     (0.6, 4.1),   (1.7, 3.8),   (7.6, 14)),
    "stride":          ((2.2, 3.8),   (0.8, 3.8),   (0.8, 4),     (2.1, 4),     (8.3, 15)),
    "load":            ((1.8, 1.9),   (1.9, 2),     (2, 2.5),     (0.8, 1.7),   (27, 23)),
    "load_short":      ((4, 4.3),     (2.1, 3.8),   (2, 3.8),     (0.9, 3),     (15, 19)),
    "add":             ((1, 2.1),     (0.8, 3),     (1.1, 2.9),   (1, 2.3),     (5.4, 10)),
    "accumulate":      ((0.9, 2),     (1, 0.4),     (0.2, 0.4),   (1.2, 2.2),   (5.1, 15)),
    "mul":             ((1.2, 2.3),   (0.9, 5.1),   (1.1, 5),     (1.1, 4.4),   (70, 16)),
    "shift":           ((1, 1.8),     (0.8, 2),     (0.7, 2),     (1, 2.9),     (0, 10)),
    "folded_shift":    (None,         (0.5, 1.1),   (0.1, 0.8),   None,         None),
    "variable_shift":  ((0.8, 1.8),   (0.9, 2.6),   (0.8, 2.9),   (1.3, 4.1),   (12, 13)),
    "shifted_bit":     (None,         None,         None,         None,         (9, 5.5)),
    "field":           ((1.6, 3.3),   (0.8, 3.7),   (0.8, 3.2),   (1.7, 4.6),   (5.1, 14)),
    "narrow":          ((1.1, 2.1),   (0.5, 2.1),   (0.8, 2.3),   (1.4, 3.7),   (0, 0)),
    "abs":             ((4.2, 6.7),   (3.6, 6.4),   (3.8, 6.7),   (3.1, 11),    (9.8, 34)),
    "negate_if":       ((3.3, 6.3),   (1.4, 6.6),   (1.5, 7),     (3.4, 7.7),   (22, 40)),
    "min":             ((2.7, 6.4),   (3.9, 6.6),   (3.8, 7.7),   (2.3, 6.5),   (7.1, 15)),
    "scale_up":        ((6, 17),      (4.3, 12),    (4.9, 15),    (3.4, 18),    (16, 34)),
    "mul_halves":      (None,         None,         (0.9, 4.2),   None,         None),
    "mul_short":       (None,         None,         None,         None,         (48, 8.5)),
    "mul_mixed":       (None,         None,         None,         None,         (78, 31)),
    "mul_word":        ((7.8, 14),    None,         None,         None,         (151, 75)),
    "mul_long":        ((18, 34),     (4.9, 4.9),   (0.8, 3.5),   (0.9, 5.4),   (379, 195)),
    "called_product":  ((31, 8.6),    None,         None,         None,         (516, 20)),
    "product_routine": ((0, 31),      None,         None,         None,         (0, 307)),
    "window":          ((4.8, 9.7),   (1.7, 4.9),   (2.1, 6.2),   (3.9, 11),    (147, 81)),
    "mul_round":       ((15, 29),     (11, 13),     (1.5, 5),     (6.2, 22),    (424, 213)),
    "divide":          ((265, 23),    (38, 19),     (38, 14),     (16, 14),     (409, 52)),
    "clz":             ((19, 41),     (1, 4.2),     (0.9, 4),     (13, 62),     (86, 100)),
    "float_bits":      ((0, 0),       (0.1, 0),     (0.9, 4.1),   (0.2, 0),     (0, 0)),
    "to_fixed":        (None,         None,         (2, 5.6),     None,         None),
    "to_float":        ((46, 94),     (14, 55),     (2.4, 12),    (32, 128),    (212, 323)),
    "float_literal":   (None,         None,         (1.9, 7.3),   None,         None),
    "float":           (None,         None,         (1, 4.1),     None,         None),
    "fma":             (None,         None,         (3.3, 6.2),   None,         None),
    "confine":         (None,         None,         (7.8, 25),    None,         None),
    "admit":           (None,         None,         (7.8, 26),    None,         None),
    "float_flip":      (None,         None,         (3, 8.1),     None,         None),
}
# fmt: on

PRICES = {
    column: {item: price for item, row in _TABLE.items() if (price := row[index])}
    for index, column in enumerate(_COLUMNS)
}

# Compiled code has stayed below estimate * factor + slack.
MARGINS = {
    "thumb1": (1.3, 12),
    "thumb2": (1.2, 12),
    "dsp": (1.2, 12),
    "rv32": (1.2, 12),
    "avr": (1.3, 80),
}

# Values of 32 bits that a routine can hold before it must save registers.
FREE_REGISTERS = {"thumb1": 4, "thumb2": 4, "rv32": 15, "avr": 2}
