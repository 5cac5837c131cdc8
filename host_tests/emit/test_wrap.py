"""--api libm beside an SDK that takes sinf for itself with --wrap, as the Pico SDK does."""

import subprocess

import numpy as np
import pytest

import sinesmith
from sinesmith.emulation.image import read_image
from sinesmith.emulation.machine import Machine
from sinesmith.targets.cores import TARGETS
from support.kernels import cross_cmake, kernel, write

M0 = TARGETS["cortex-m0+"]
SDK = """float __wrap_sinf(float x) { (void)x; return 7.0f; }
__attribute__((used)) float __wrap_tanf(float x) { (void)x; return 8.0f; }
"""
USER = "#include <math.h>\nfloat user(float x) { return x < 1 ? sinf(x) : tanf(x); }\n"
SDK_LIBRARY = """add_library(pico_float INTERFACE)
target_sources(pico_float INTERFACE ${CMAKE_CURRENT_SOURCE_DIR}/sdk.c)
target_link_options(pico_float INTERFACE LINKER:--wrap=sinf LINKER:--wrap=tanf)
target_link_libraries(app pico_float)
"""


@pytest.fixture
def made(tmp_path):
    made = kernel(name="fast", api="libm", functions="sin", target=M0.name, package="cmake")
    write(tmp_path / "sine", made)
    (tmp_path / "sdk.c").write_text(SDK)
    (tmp_path / "user.c").write_text(USER)
    return made


def assert_ours_runs_and_the_rest_is_the_sdks(made, image):
    machine = Machine(M0, read_image(image))
    bits = np.float32([0.5, sinesmith.evaluate(made, 0.5), 2, 8]).view(np.uint32).tolist()
    assert [machine.call("user", [word]) for word in bits[::2]] == bits[1::2]


def linked(folder, *flags):
    command = ["arm-none-eabi-gcc", *M0.flags, "-O2", "-nostartfiles", "-Wl,-e,user", *flags]
    sources = ["user.c", "sdk.c", "sine/fast.c", "-Wl,--wrap=sinf,--wrap=tanf", "-o", "app"]
    done = subprocess.run([*command, *sources], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stderr


@pytest.mark.parametrize("flags", [(), ("-O2", "-flto")], ids=str)
def test_the_cmake_package_takes_its_calls_back(made, tmp_path, flags):
    image = cross_cmake(tmp_path, M0, "sinesmith::fast", flags, SDK_LIBRARY)
    assert_ours_runs_and_the_rest_is_the_sdks(made, image)


def test_a_plain_link_warns_and_the_flags_in_the_file_cure_it(made, tmp_path):
    assert "--wrap bypasses the sinf of fast.c" in linked(tmp_path)
    text = (tmp_path / "sine/fast.c").read_text()
    flags = [word for word in text.split() if word.startswith(("-Wl,", "-DFAST_WRAP"))]
    assert len(flags) == 2 and not linked(tmp_path, *flags)
    assert_ours_runs_and_the_rest_is_the_sdks(made, tmp_path / "app")


def test_the_summary_says_so(cli):
    assert "--wrap" in cli("generate --api libm --functions sqrt --target rp2040").out
