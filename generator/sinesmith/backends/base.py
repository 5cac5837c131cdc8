"""What the rest may ask of an instruction set. The defaults suit a plain 32-bit RISC."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from sinesmith.backends import prices
from sinesmith.formats import Type
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.listing import Node
from sinesmith.kernel.program import Table
from sinesmith.targets.abi import Abi
from sinesmith.targets.cores import Target


@dataclass(frozen=True)
class Remote:
    """A QEMU machine that is driven through its debugger's port, for a core that Unicorn lacks."""

    command: tuple[str, ...]
    halves: Mapping[str, tuple[str, int]]  # registers that it shows only as a word of a wider one
    start: Mapping[str, int]  # what registers must hold for `boot`
    boot: bytes  # a routine that switches on the rest of the core
    vectors: int  # words at address 0 that lead to the handlers of faults


@dataclass(frozen=True)
class Emulation:
    """How an emulator calls a function, in the names of Unicorn's constants."""

    arch: str
    modes: tuple[str, ...]
    arguments: tuple[str, ...]
    stack: str
    link: str
    code_bit: int = 0  # set in the address of a function
    floats: tuple[str, ...] = ()  # where they are passed and returned, if in the FPU
    global_pointer: str | None = None
    words_returned: int = 1  # a larger struct is written through a hidden first argument
    remote: Remote | None = None
    # Registers, each with bits that Unicorn sets to report a read, and then fails to clear.
    stale_after_reads: tuple[tuple[str, int], ...] = ()
    # The rest matters only to code that others have built.
    doubles: tuple[str, ...] = ()  # like `floats`
    aligns_doubles: bool = False  # among the `arguments`, to an even place
    model: str = ""  # of the core, where Unicorn's usual one will not do
    start: tuple[tuple[str, int], ...] = ()  # registers that must be set before any code runs


@dataclass(frozen=True)
class Block:
    """Instructions that ran in a row."""

    address: int
    code: bytes
    branches: bool  # at its end, to anywhere but the next address


@dataclass(frozen=True)
class Flash:
    """What a read costs beyond the core's own cycles, and what is read from there."""

    wait_states: int = 0
    has_code: bool = True
    has_tables: bool = True


class Lanes(ABC):
    """Vectors: which operations they have, and those as C."""

    count: int
    operations: frozenset[str]
    condition: str  # under which the C may use them
    header: str

    @abstractmethod
    def type(self, type: Type) -> str: ...

    @abstractmethod
    def text(self, expr: Expr, tables: Mapping[str, tuple[str, Table]], prefix: str) -> str:
        """`tables` has the symbol of each."""

    @abstractmethod
    def leaving(self, step: Expr, tables: Mapping[str, tuple[str, Table]], prefix: str) -> str:
        """The condition of an early return."""

    @abstractmethod
    def load(self, type: Type, pointer: str) -> str: ...

    @abstractmethod
    def store(self, type: Type, pointer: str, vector: str) -> str: ...


class Backend:
    name: str
    folder: str = ""  # under templates/backends: the helpers that it writes in its own way
    word_bits = 32
    margin = (1.2, 8)  # compiled code has stayed below estimate * factor + slack
    hidden_branches: Mapping[str, float] = {}  # that the C of an item takes, on average
    free_registers: int  # values of 32 bits that a routine can hold before it must save some
    long_multiply = True  # 32 x 32 -> 64 bit products, and division, in hardware
    rounds_products = False  # the rounded high word costs no more than the plain one
    counts_zeros = False  # in one instruction
    reads_rows_at_once = False  # its compiler does, so each entry needs a register
    scales_indices = False  # a load can add an index, times the size of an entry, to its base
    prefers_branches = False  # to the selections that Clang would make of them
    branches_on_signs = False  # that is cheaper than a mask
    keeps_constants = True  # in registers, through a loop
    shift_steps: tuple[int, ...] = (0, 1)  # worth trying for a narrow product; see horner.py

    most_table_bytes = 1 << 24  # in one C object
    has_program_memory = False  # its C must read tables from there, where it is built for an AVR
    fixed_tables = False  # they lie in a memory of their own, which no section can change
    word_flash = ""  # a C condition under which tables go into a flash that reads only whole words

    # For each operation that only steers the compiler: the C condition under which it does so.
    hints: Mapping[str, str] = {}
    register = "r"  # the constraint of inline assembly for a word
    pins_rows = False  # or its compiler would work out the address of a row for each entry

    lanes: Lanes | None = None

    libraries: tuple[str, ...] = ("-lm",)
    c_library: str | None = None  # whose functions are peers
    other_libraries: tuple[str, ...] = ()  # that its GCC may have, each as NAME.specs
    float_suffix = "f"  # of that library's float functions
    lacks_functions: tuple[str, ...] = ("rsqrt",)  # in that library
    has_cmsis = False
    emulation: Emulation | None = None
    simulator_chip: str | None = None  # for simavr, where Unicorn has no such core
    cycles_kind: str | None = None  # where `cycles` comes from, if it has a model
    clang_triple: str | None = None  # if `bench` can build with Clang
    no_wait_states = ""  # why it cannot be priced with any

    def __init__(self, target: Target, flash: Flash) -> None:
        self.target, self.flash = target, flash
        self.prices = prices.merged(self.price_tables)

    @property
    def price_tables(self) -> tuple[str, ...]:
        bare = () if self.target.multiplier else (f"{self.name} with no multiplier",)
        return (self.name, *bare, self.target.core)

    def has(self, operation: str) -> bool:
        return operation in self.prices

    @property
    def divides(self) -> bool:
        """Whether it has an instruction for the quotient of two words."""
        return self.long_multiply

    def row_bytes(self, table: Table) -> int:
        return table.row_bytes

    def is_immediate(self, magnitude: int) -> bool:
        """Whether a constant fits into the instruction that adds or compares it."""
        return magnitude < 2048

    def needs_literal(self, constant: int) -> bool:
        """Whether it must be read from memory."""
        return False

    def shift_items(self, node: Node) -> Iterator[str]:
        """Of a shift by a constant."""
        yield "shift"

    def step_item(self, item: str, node: Node) -> str:
        """Of a sum, a sign or a limit."""
        return item

    def field_items(self, node: Node) -> Iterator[str]:
        low, width = node.params
        one_step = low + width == node.args[0].type.bits or (low == 0 and width in (8, 16))
        yield "shift" if one_step else "field"

    def short_clz_items(self, node: Node) -> Iterator[str]:
        """Of a count that needs only some of its halvings."""
        width, step = node.params
        for _ in range((width // step).bit_length() - 1):
            yield "clz_step"

    def product_item(self, node: Node) -> str:
        return "mul_constant" if any(arg.op == "const" for arg in node.args) else "mul"

    def load_item(self, node: Node) -> str:
        return "load" if node.type.bits == 32 else "load_short"

    def scratch_registers(self, node: Node) -> int:
        return 1 if node.op == "mul_long" else 0

    def spilled(self, saved: int) -> int:
        """How many values go to the stack, when that many lack a free register."""
        return 0

    def hidden(self, value: Expr) -> Expr:
        """The same, for a step that GCC would make slower by what it knows of it."""
        return value

    def index(self, value: Expr) -> Expr:
        """The same, as the index of a table whose rows are one word."""
        return value

    def beside_row(self, t: Expr, columns: int) -> Expr:
        """The same, as what multiplies the entries of a row."""
        return t

    def between_products(self, total: Expr, done: int) -> Expr:
        """The same, as the sum after that many steps of one polynomial."""
        return total

    def positive_factor(self, factor: Expr) -> Expr:
        """The same, as an operand of a long product."""
        return factor

    def coax(self, expr: Expr) -> Expr:
        """The top of `expr`, rewritten so as to steer GCC from slow code. It changes no bit."""
        return expr

    def instruction_bytes(self, code: bytes) -> int:
        """Of the first one."""
        raise NotImplementedError(f"{self.name} code is not traced")

    def emulation_for(self, abi: Abi) -> Emulation:
        """For a firmware's own code."""
        raise NotImplementedError(f"{self.name} code is not audited")

    def addresses_in(self, code: bytes, address: int, global_pointer: int) -> Iterator[int]:
        """Those that these instructions jump to, or put together from constants."""
        raise NotImplementedError(f"{self.name} code is not audited")

    def lacks_model(self) -> str:
        """What must be installed before `cycles` can be had. Empty if nothing."""
        return ""

    def cycles(self, trace: Sequence[Block]) -> float:
        """At zero wait states."""
        raise NotImplementedError(f"{self.target.core} has no model of its cycles")


def significant_bits(constant: int) -> int:
    """From the highest one of its magnitude to the lowest."""
    magnitude = abs(constant)
    return (magnitude // (magnitude & -magnitude)).bit_length() if magnitude else 0
