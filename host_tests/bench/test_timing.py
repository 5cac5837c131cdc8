"""The cycle models, on routines that are counted by hand from Arm's manuals."""

import pytest

from sinesmith.bench.measure import measure
from sinesmith.bench.subjects import Subject
from sinesmith.targets.cores import TARGETS
from support.kernels import kernel

LOOP = "push {r4, lr}; movs r4, #3; 1: ldr r1, [sp]; subs r4, #1; bne 1b; muls r0, r4; pop {r4, pc}"


def measured(folder, core, code, **more):
    lines = [".syntax unified", ".thumb", ".global wave_sin", ".thumb_func", "wave_sin:"]
    (folder / "f.s").write_text("\n".join([*lines, *code.split("; "), ""]))
    subject = Subject("test", kernel().entries[0], (folder / "f.s",), **more)
    return measure(subject, TARGETS[core], 64)


# Push 3, movs 1, three passes of ldr 2 and subs 1, three bne, muls 1 and pop 3 make 20. Three
# branches are taken, each with its refill.
@pytest.mark.parametrize(
    ("core", "cycles"),
    [("cortex-m0", 26), ("cortex-m0+", 23), ("cortex-m3", 26), ("cortex-m4f", 26)],
)
def test_a_loop(tmp_path, core, cycles):
    result = measured(tmp_path, core, LOOP)
    assert (result.bytes, result.instructions, result.cycles) == (14, 13, cycles)
    assert result.max_error > 0.99  # it returns 0, and the meter must say so


@pytest.mark.parametrize(
    ("code", "cycles"),
    [
        ("ldr r1, [sp]; ldr r2, [sp]", 2 + 1),  # loads overlap
        (
            "str sp, [sp, #-4]; nop; ldr r1, [sp, #-4]; ldr r2, [r1]",
            1 + 1 + 2 + 2,
        ),  # unless chained
        ("mov r1, sp; ldr r2, [r1]", 1 + 3),  # an address that was only just made
        ("mov r1, sp; nop; ldr r2, [r1]", 1 + 1 + 2),
        ("movs r1, #0; nop; str r1, [sp, r1]", 1 + 1 + 2),  # no immediate offset
        ("cmp r0, r0; it eq; moveq r1, r0", 1 + 0 + 1),  # IT folds
        ("cmp.w r0, r0; it eq; moveq r1, r0", 1 + 1 + 1),
        ("vmul.f32 s1, s0, s0; vadd.f32 s2, s1, s0", 1 + 2),  # a float that is used at once
        ("vmul.f32 s1, s0, s0; vadd.f32 s2, s0, s0", 1 + 1),
    ],
)
def test_each_footnote_of_the_m4(tmp_path, code, cycles):
    assert measured(tmp_path, "cortex-m4f", f"{code}; bx lr").cycles == cycles + 3


def test_the_m33_waits_only_for_a_result_that_is_needed(tmp_path):
    assert measured(tmp_path, "cortex-m33", "ldr r1, [sp]; adds r0, r2, r3; bx lr").cycles == 4
    assert measured(tmp_path, "cortex-m33", "ldr r1, [sp]; adds r0, r1, r3; bx lr").cycles == 5


@pytest.mark.parametrize("core", ["cortex-m7", "cortex-m55", "cortex-m85"])
def test_llvm_mca_sees_what_ran(tmp_path, core):
    def with_chain_of(count):
        return measured(tmp_path, core, "adds r0, r0, r1; " * count + "bx lr")

    short, long = with_chain_of(4), with_chain_of(24)
    assert long.cycles_kind == "by llvm-mca" and long.instructions == 25
    assert 10 <= long.cycles - short.cycles <= 20  # two at most issue together
    assert measured(tmp_path, core, "cmp r0, r1; it hs; movhs r0, r1; bx lr").cycles >= 2


def test_flash_waits_for_its_data_and_at_branches_but_ram_does_not(tmp_path):
    code = "ldr r1, =0x12345679; ldr r2, [sp]; b 1f; nop; 1: bx lr"
    fast, slow = (measured(tmp_path, "cortex-m3", code, wait_states=n).cycles for n in (0, 4))
    assert slow == fast + 4 * 3
