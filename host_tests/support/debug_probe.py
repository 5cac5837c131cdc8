"""A probe for the real pyOCD, with a Cortex-M4 under Unicorn behind Arm's debug registers."""

import contextlib

import unicorn
from pyocd.core import exceptions
from pyocd.probe.debug_probe import DebugProbe
from unicorn import arm_const

FLASH, RAM, SYSTEM = 0, 0x20000000, 0xE0000000
RESET_VECTOR, FACTORY_DATA = 0x100, 0x10000000
CPUID, AIRCR, MVFR0 = 0xE000ED00, 0xE000ED0C, 0xE000EF40
DHCSR, DCRSR, DCRDR, DEMCR = range(0xE000EDF0, 0xE000EE00, 4)
CYCCNT, ROM_TABLE, CONTROL_SPACE = 0xE0001004, 0xE00FF000, 0xE000E000
NAMES = [*(f"R{number}" for number in range(13)), "SP", "LR", "PC", "XPSR", "MSP", "PSP"]
REGISTERS = [getattr(arm_const, f"UC_ARM_REG_{name}") for name in NAMES]
DATA = range(0xC, 0x20, 4)  # an access port's registers: one that moves on, and four banked ones
PC, XPSR, BREAKPOINT = REGISTERS[15], REGISTERS[16], 7


def identity(base, part, kind):
    """The registers by which a CoreSight component is known, as one of Arm's."""
    words = {0xFD0: 4, 0xFE0: part & 0xFF, 0xFE4: 0xB0 | part >> 8, 0xFE8: 0x0B}
    words |= {0xFF0: 0x0D, 0xFF4: kind << 4, 0xFF8: 0x05, 0xFFC: 0xB1}
    return {base + offset: word for offset, word in words.items()}


class Chip:
    """It runs when its state is asked for. Its own firmware only spins."""

    def __init__(self, ram=(RAM, 0x2000), cycles_a_halfword=0):
        modes = unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS
        self.core = core = unicorn.Uc(unicorn.UC_ARCH_ARM, modes)
        core.ctl_set_tcg_buffer_size(1 << 24)
        core.mem_map(FLASH, 0x1000)
        core.mem_write(FLASH, (ram[0] + 64).to_bytes(4, "little") + b"\x01\x01\0\0")
        core.mem_write(RESET_VECTOR, b"\xfe\xe7")
        core.mem_map(*ram)
        if ram[0] != FACTORY_DATA:
            core.mem_map(FACTORY_DATA, 0x2000, unicorn.UC_PROT_READ)
        core.mmio_map(SYSTEM, 1 << 20, self._read_system, None, self._write_system, None)
        core.hook_add(unicorn.UC_HOOK_INTR, self._trapped)
        if cycles_a_halfword:
            core.hook_add(unicorn.UC_HOOK_BLOCK, self._count, cycles_a_halfword)
        self.words = {CPUID: 0x410FC241, MVFR0: 0x10110021, ROM_TABLE: 0xFFF0F003}
        self.words |= identity(ROM_TABLE, 0x4C4, 1) | identity(CONTROL_SPACE, 0x00C, 14)
        self.is_halted = self.was_reset = False
        self.resets = self.runs = self.flash_writes = 0
        self.before_run = lambda: None
        self._start()

    def _count(self, _, __, size, price):
        self.words[CYCCNT] = self.words.get(CYCCNT, 0) + size // 2 * price

    def _trapped(self, core, number, _):
        if number != BREAKPOINT:
            self._fault()
        self.is_halted = True
        core.emu_stop()

    def _fault(self):
        self.core.reg_write(XPSR, 1 << 24 | 3)
        self.is_halted = True

    def _start(self):
        self.core.reg_write(XPSR, 1 << 24)
        self.core.reg_write(PC, RESET_VECTOR | 1)

    def reset(self):
        self._start()
        self.resets, self.was_reset = self.resets + 1, True
        self.is_halted = bool(self.words.get(DEMCR, 0) & self.words.get(DHCSR, 0) & 1)

    @property
    def runs_its_firmware(self):
        return not self.is_halted and self.core.reg_read(PC) == RESET_VECTOR

    def _status(self):
        if not (self.is_halted or self.runs_its_firmware):
            self.runs += 1
            self.before_run()
        if not (self.is_halted or self.runs_its_firmware):
            try:
                self.core.emu_start(self.core.reg_read(PC) | 1, 0xFFFFFFFE, timeout=200_000)
            except unicorn.UcError:
                self._fault()
        status = 1 << 16 | self.is_halted << 17 | self.was_reset << 25 | (not self.is_halted) << 24
        self.was_reset = False
        return self.words.get(DHCSR, 0) & 0xF | status

    def _read_system(self, _, offset, __, ___):
        return self.words.get(SYSTEM + offset, 0) & 0xFFFFFFFF

    def _write_system(self, _, offset, __, word, ___):
        self.words[SYSTEM + offset] = word

    def read(self, address):
        if address == DHCSR:
            return self._status()
        if address >= SYSTEM:
            return self.words.get(address, 0) & 0xFFFFFFFF
        return int.from_bytes(self.core.mem_read(address, 4), "little")

    def write(self, address, size, word):
        if address < SYSTEM:
            self.flash_writes += address < 0x1000
            self.core.mem_write(address, word.to_bytes(4, "little")[address % 4 :][:size])
        elif address == AIRCR:
            if word & 5:
                self.reset()
        elif address == DCRSR and word & 0x7F < len(REGISTERS):
            register = REGISTERS[word & 0x7F]
            if word >> 16:
                self.core.reg_write(register, self.words[DCRDR] | (register == PC))
            else:
                self.words[DCRDR] = self.core.reg_read(register)
        else:
            self.words[address] = word
            self.is_halted = bool(word & 2) if address == DHCSR else self.is_halted


class Probe(DebugProbe):
    """Its second access port is that of an nRF52, which can be locked, and erased."""

    vendor_name, product_name = "Simulated", "probe"
    supported_wire_protocols = (DebugProbe.Protocol.DEFAULT, DebugProbe.Protocol.SWD)
    wire_protocol = DebugProbe.Protocol.SWD
    capabilities = frozenset(
        (DebugProbe.Capability.MANAGED_AP_SELECTION, DebugProbe.Capability.MANAGED_DPBANKSEL)
    )
    is_open, unique_id = False, ""

    def __init__(self, chip, unique_id="0001", is_locked=False):
        super().__init__()
        self.chip, self.unique_id, self.is_locked = chip, unique_id, is_locked
        self.is_plugged, self.was_erased = True, False
        self._control = self._address = self._power = 0

    def open(self):
        self.is_open = True

    def close(self):
        self.is_open = False

    def _nothing(self, *_):
        pass

    connect = disconnect = set_clock = assert_reset = reset = _nothing

    def write_dp(self, addr, data):
        """It grants each request for power at once."""
        self._power = (data & 0x50000000) * 3 if addr == 4 else self._power

    @contextlib.contextmanager
    def _wire(self):
        if not self.is_plugged:
            raise exceptions.ProbeDisconnected("no such device")
        try:
            yield
        except unicorn.UcError:
            raise exceptions.TransferFaultError() from None

    def read_dp(self, addr, now=True):
        with self._wire():
            word = {0: 0x2BA01477, 4: self._power}.get(addr, 0)
        return word if now else lambda: word

    def _place(self, register):
        """The address and the size of an access."""
        if register != DATA[0]:
            return self._address & -16 | register & 12, 4
        address, size = self._address, 1 << (self._control & 3)
        self._address += size * bool(self._control & 0x30)
        return address, size

    def read_ap(self, addr, now=True):
        memory = {0: self._control | 0x40, 4: self._address, 0xF8: ROM_TABLE | 3, 0xFC: 0x24770011}
        words = {} if self.is_locked else memory
        words |= {0x010000FC: 0x02880000, 0x0100000C: int(not self.is_locked)}
        with self._wire():
            word = self.chip.read(self._place(addr)[0] & -4) if addr in DATA else words.get(addr, 0)
        return word if now else lambda: word

    def write_ap(self, addr, data):
        with self._wire():
            if addr in DATA:
                self.chip.write(*self._place(addr), data)
        self._control = data & ~0x20 if addr == 0 else self._control
        self._address = data if addr == 4 else self._address
        if addr == 0x01000004 and data:
            self.was_erased, self.is_locked = True, False

    def read_ap_multiple(self, addr, count=1, now=True):
        words = [self.read_ap(addr) for _ in range(count)]
        return words if now else lambda: words

    def write_ap_multiple(self, addr, values):
        for word in values:
            self.write_ap(addr, word)
