"""The real OpenOCD, on the simulated chip: Arm's JTAG debug port behind its remote_bitbang."""

import contextlib
import socket
import subprocess
import threading

from pyocd.core.exceptions import TransferFaultError

# Each state of the TAP -> the next with TMS low, and with it high.
STATES = {"reset": ("idle", "reset"), "idle": ("idle", "select DR")}
for which, after in (("DR", "select IR"), ("IR", "reset")):
    STATES |= {
        f"select {which}": (f"capture {which}", after),
        f"capture {which}": (f"shift {which}", f"exit1 {which}"),
        f"shift {which}": (f"shift {which}", f"exit1 {which}"),
        f"exit1 {which}": (f"pause {which}", f"update {which}"),
        f"pause {which}": (f"pause {which}", f"exit2 {which}"),
        f"exit2 {which}": (f"shift {which}", f"update {which}"),
        f"update {which}": ("idle", "select DR"),
    }
ABORT, DPACC, APACC, IDCODE = 0x8, 0xA, 0xB, 0xE
IDENTITY, OK, STICKY_ERROR = 0x4BA00477, 0b010, 1 << 5


class Tap:
    def __init__(self, probe):
        self.probe, self.state, self.instruction = probe, "reset", IDCODE
        self.bits = self.width = self.clock = self.result = self.select = self.sticky = 0

    def _access(self):
        is_read, address, word = self.bits & 1, (self.bits & 6) << 1, self.bits >> 3
        if self.instruction == APACC:
            address |= self.select & 0xFF0000F0
            try:
                access = self.probe.read_ap if is_read else self.probe.write_ap
                self.result = access(address, *[word][is_read:]) or 0
            except TransferFaultError:
                self.sticky = STICKY_ERROR
        elif is_read:
            self.result = self.probe.read_dp(address) | self.sticky * (address == 4)
        elif address == 8:
            self.select = word
        else:
            self.probe.write_dp(address, word)
            self.sticky &= ~word

    def _edge(self, tms, tdi):
        if self.state.startswith("shift"):
            self.bits = self.bits >> 1 | tdi << self.width - 1
        self.state = STATES[self.state][tms]
        if self.state == "capture IR":
            self.bits, self.width = 1, 4
        elif self.state == "capture DR":
            widths = {ABORT: 35, DPACC: 35, APACC: 35, IDCODE: 32}
            self.width = widths.get(self.instruction, 1)
            self.bits = {35: self.result << 3 | OK, 32: IDENTITY, 1: 0}[self.width]
        elif self.state == "update DR" and self.instruction in (DPACC, APACC):
            self._access()
        elif self.state in ("update IR", "reset"):
            self.instruction = IDCODE if self.state == "reset" else self.bits

    def serve(self, listener):
        with contextlib.suppress(OSError), listener.accept()[0] as line:
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while letters := line.recv(1 << 16):
                answer = bytearray()
                for letter in letters:
                    if letter == ord("R"):
                        answer.append(ord("0") + (self.bits & 1))
                    elif 0 <= (pins := letter - ord("0")) < 8:
                        if pins & 4 and not self.clock:
                            self._edge(pins >> 1 & 1, pins & 1)
                        self.clock = pins & 4
                line.sendall(answer)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


@contextlib.contextmanager
def openocd(probe):
    """Yields the address of its GDB server."""
    port = free_port()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=Tap(probe).serve, args=(listener,), daemon=True).start()
        script = f"""
            bindto 127.0.0.1; gdb_port {port}; telnet_port disabled; tcl_port disabled
            adapter driver remote_bitbang
            remote_bitbang host 127.0.0.1; remote_bitbang port {listener.getsockname()[1]}
            jtag newtap chip cpu -irlen 4 -expected-id {IDENTITY}
            dap create chip.dap -chain-position chip.cpu
            target create chip.core cortex_m -dap chip.dap
            cortex_m reset_config sysresetreq
        """
        with subprocess.Popen(["openocd", "-c", script], stderr=subprocess.PIPE) as process:
            try:
                assert any(b"for gdb connections" in line for line in process.stderr)
                threading.Thread(target=process.stderr.read, daemon=True).start()
                yield f"127.0.0.1:{port}"
            finally:
                process.kill()
