import pytest

from sinesmith.backends.cost import cost_of
from sinesmith.bench.measure import measure, subjects_of
from sinesmith.bench.subjects import Subject, peers_of
from sinesmith.targets.cores import TARGETS
from support.kernels import kernel, write

CORES = ("cortex-m0", "cortex-m3", "cortex-m4f")


def measured(folder, made):
    """Our function and its first peer."""
    (ours,) = subjects_of(write(folder, made)[0], folder)
    target = TARGETS[made.spec.target]
    return measure(ours, target, 512), measure(
        peers_of(made, ours.entry, target, folder)[0], target, 512
    )


# push 3, movs 1, three passes of ldr 2 + subs 1, bne taken twice at 3 and once not, muls 1, pop 5
@pytest.mark.parametrize("core", CORES)
def test_the_meter_on_a_routine_counted_by_hand(tmp_path, core):
    (tmp_path / "f.s").write_text(
        ".syntax unified\n.thumb\n.global wave_sin\n.thumb_func\nwave_sin:\n"
        "push {r4, lr}\nmovs r4, #3\n1: ldr r1, [sp]\nsubs r4, #1\nbne 1b\n"
        "muls r0, r4\npop {r4, pc}\n"
    )
    subject = Subject("test", kernel().entries[0], (tmp_path / "f.s",))
    result = measure(subject, TARGETS[core], 64)
    assert (result.bytes, result.instructions, result.cycles) == (14, 13, 26)
    assert result.max_error > 0.99  # it returns 0, and the meter must say so


@pytest.mark.parametrize("core", CORES)
@pytest.mark.parametrize(
    ("number_format", "their_error", "their_cycles", "their_bytes"),
    [
        ("q15", 1.40e-4, (38, 26, 24), (1094, 1090, 1090)),
        ("q31", 1.88e-5, (178, 39, 31), (2236, 2120, 2120)),
        ("f32", 1.89e-5, (1437, 577, 40.5), (5388, 3480, 2188)),
    ],
)
def test_the_default_kernel_beats_cmsis_in_everything(
    tmp_path, core, number_format, their_error, their_cycles, their_bytes
):
    made = kernel(format=number_format, target=core)
    ours, peer = measured(tmp_path, made)
    # An independent model gave these figures for the peer; other GCC versions differ a little.
    assert peer.cycles == pytest.approx(their_cycles[CORES.index(core)], rel=0.1)
    assert peer.bytes == pytest.approx(their_bytes[CORES.index(core)], rel=0.1)
    assert peer.max_error == pytest.approx(their_error, rel=0.15)
    assert ours.max_error <= made.max_error < peer.max_error
    assert ours.cycles < peer.cycles and ours.bytes < peer.bytes


@pytest.mark.parametrize("core", CORES)
@pytest.mark.parametrize("goal", [{"max_bytes": 2120}, {"optimize": "size"}], ids=["speed", "size"])
@pytest.mark.parametrize(
    "options",
    [
        {"max_error": 1.39e-4},
        {"format": "q31", "max_error": 1.88e-5},
        {"format": "f32", "max_error": 1.88e-5, "max_angle": "2pi"},
        {"format": "q31", "max_error": 2e-9, "functions": "sincos"},
    ],
    ids=["q15", "q31", "f32", "sincos"],
)
def test_the_estimate_is_within_15_percent(tmp_path, core, goal, options):
    made = kernel(**options, **goal, target=core)
    (subject,) = subjects_of(write(tmp_path, made)[0], tmp_path)
    result, cost = (
        measure(subject, TARGETS[core], 16),
        cost_of(made),
    )
    assert cost.cycles == pytest.approx(result.cycles, rel=0.15)
    assert cost.bytes == pytest.approx(result.bytes, rel=0.15)
    assert result.bytes <= cost.most_bytes <= goal.get("max_bytes", 4096)


def test_avr_cycles_beside_avr_libc(tmp_path):
    made = kernel(target="avr", max_error=1.39e-4)
    ours, peer = measured(tmp_path, made)
    assert (peer.origin, peer.cycles_kind) == ("avr-libc", "simulated")
    assert peer.max_error < 1e-6 and ours.max_error <= made.max_error
    assert 20 < ours.cycles < peer.cycles / 10
