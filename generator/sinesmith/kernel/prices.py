"""(cycles, bytes) of what GCC -O2 makes of each operation, on average.

The figures start from the instruction sequences in the disassembly, and are adjusted to agree with
`bench` over random kernels. For RV32 the first figure counts instructions.
"""

_COLUMNS = ("thumb1", "thumb2", "dsp", "rv32", "avr")

# fmt: off
_TABLE: dict[str, tuple[tuple[float, float] | None, ...]] = {
    #                   Cortex-M0     Cortex-M3     DSP and FPU   RV32IMAC      ATmega
    "routine":         ((3.7, 2.9),   (3.6, 2.9),   (3.8, 3.1),   (1.1, 1.9),   (1.8, 1.9)),
    "frame":           ((1.7, 1.8),   (0.9, 1.7),   (0.1, 1.9),   (2.1, 3.7),   (0, 0)),
    "saved":           ((2.1, 0.3),   (1.1, 0.3),   (1.1, 0.1),   (2.6, 4.5),   (17, 15)),
    "spilled":         ((2.2, 6),     None,         None,         None,         None),
    "call":            ((6.8, 6.8),   (5.8, 6.8),   (5.6, 6),     (2.2, 5.3),   (12, 6.8)),
    "store":           ((2.2, 2.4),   (2.4, 2.6),   (2.8, 3.9),   (0.8, 2.3),   (9.3, 3.3)),
    "loop":            ((3.8, 31),    (3.8, 23),    (3.3, 23),    (2.1, 29),    (21, 91)),
    "unrolled_loop":   ((2, 59),      (1.4, 71),    (1.2, 71),    (1, 52),      (11, 136)),
    "set_frequency":   ((0, 69),      (0, 69),      (0, 70),      (0, 83),      (0, 257)),
    "small":           ((0.9, 2),     (0.8, 1.8),   (0.6, 1.7),   (1.2, 2.1),   (1.9, 3.9)),
    "medium":          ((2.2, 4.3),   (1, 4.4),     (0.9, 4.2),   (1.6, 5.7),   (3.9, 7.3)),
    "literal":         ((2.2, 7.8),   (2.7, 6.1),   (2.4, 5.9),   None,         None),
    "table":           ((2.1, 7.2),   (2.2, 5.9),   (2, 5.7),     (2.1, 6.2),   (1.5, 4.3)),
    "index":           ((1, 2.2),     (0.1, 2.1),   (0, 2),       (1.7, 3.9),   (4, 8)),
    "address":         ((2.1, 3.8),   (1.1, 4.3),   (0.8, 4.3),   (2, 3.9),     (2.3, 12)),
    "stride":          ((2, 4.4),     (1, 3.6),     (0.8, 3.8),   (2, 4.4),     (11, 16)),
    "load":            ((1.7, 1.8),   (1.7, 1.6),   (2.1, 2.1),   (0.7, 1.7),   (22, 24)),
    "load_short":      ((3.4, 4.4),   (2.2, 3.8),   (2.2, 3.6),   (0.8, 3.3),   (3, 14)),
    "add":             ((1.1, 2.3),   (1, 3.1),     (0.9, 3.1),   (0.9, 1.7),   (5.3, 11)),
    "accumulate":      ((0.7, 1.8),   (1.2, 0.2),   (0, 0.2),     (0.9, 2.1),   (5, 13)),
    "mul":             ((1.1, 2.1),   (0.9, 4.7),   (0.9, 4.5),   (1.3, 4.5),   (68, 24)),
    "shift":           ((1, 1.9),     (0.7, 2.1),   (0.8, 2.4),   (1, 3),       (0, 6.6)),
    "folded_shift":    (None,         (0.1, 1.1),   (0.1, 0.9),   None,         None),
    "variable_shift":  ((0.9, 1.9),   (0.9, 2.6),   (0.9, 3),     (1.1, 3.9),   (8, 16)),
    "shifted_bit":     (None,         None,         None,         None,         (7.7, 4.1)),
    "field":           ((2, 3.7),     (1, 3.8),     (0.8, 3.1),   (1.9, 5.4),   (3.6, 12)),
    "narrow":          ((1.1, 2.3),   (0.4, 1.8),   (0.7, 1.9),   (1.7, 4.1),   (0, 0)),
    "abs":             ((3.2, 6.6),   (3.1, 6.6),   (3.5, 5.4),   (2.9, 9),     (6.5, 26)),
    "negate_if":       ((3.6, 6.7),   (1.6, 6.9),   (2.3, 8.5),   (2.7, 9.2),   (7.8, 44)),
    "min":             ((3.2, 5.8),   (3.9, 6.9),   (2.7, 6.2),   (2, 5.6),     (6.9, 20)),
    "scale_up":        ((6.8, 16),    (4.8, 12),    (3.9, 12),    (3.5, 17),    (14, 29)),
    "mul_halves":      (None,         None,         (1, 4),       None,         None),
    "mul_word":        ((6.8, 13),    None,         None,         None,         (187, 108)),
    "mul_long":        ((17, 33),     (4.5, 4.6),   (0.9, 3.4),   (1, 4.8),     (435, 204)),
    "called_product":  ((30, 8.9),    None,         None,         None,         (506, 13)),
    "product_routine": ((0, 29),      None,         None,         None,         (0, 327)),
    "window":          ((5.1, 10),    (2, 6.2),     (2, 5),       (4.6, 14),    (17, 49)),
    "mul_round":       ((17, 32),     (9.4, 12),    (1.4, 5.2),   (5.3, 19),    (492, 245)),
    "divide":          ((266, 25),    (37, 15),     (39, 17),     (15, 39),     (803, 93)),
    "clz":             ((18, 38),     (1, 4),       (1, 4),       (11, 50),     (80, 140)),
    "float_bits":      ((0, 0),       (0.1, 0),     (0.9, 3.6),   (0.1, 0),     (0, 0)),
    "to_fixed":        (None,         None,         (1.8, 5.7),   None,         None),
    "to_float":        ((44, 91),     (13, 54),     (2.1, 11),    (35, 126),    (253, 313)),
    "float_literal":   (None,         None,         (1.8, 7.2),   None,         None),
    "float":           (None,         None,         (0.9, 4.1),   None,         None),
    "fma":             (None,         None,         (3.3, 5.9),   None,         None),
    "confine":         (None,         None,         (8, 27),      None,         None),
    "float_flip":      (None,         None,         (2.9, 8.2),   None,         None),
}
# fmt: on

PRICES = {
    column: {item: price for item, row in _TABLE.items() if (price := row[index])}
    for index, column in enumerate(_COLUMNS)
}

# Compiled code has stayed below estimate * factor + slack.
MARGINS = {
    "thumb1": (1.3, 12),
    "thumb2": (1.15, 12),
    "dsp": (1.15, 12),
    "rv32": (1.1, 12),
    "avr": (1.15, 40),
}

# Values of 32 bits that a routine can hold before it must save registers.
FREE_REGISTERS = {"thumb1": 4, "thumb2": 4, "rv32": 15, "avr": 2}
