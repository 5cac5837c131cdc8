import json
from dataclasses import replace

import numpy as np
import pytest

import sinesmith
from sinesmith.board.projects import build_sketch
from sinesmith.emulation.image import read_image
from sinesmith.emulation.machine import Machine
from sinesmith.targets.cores import TARGETS
from support.kernels import build_program, cross_cmake, kernel, run, write

TOOLS = ("compile", "link")
MAIN = """#include "a.h"
#include "b.h"
int main(void) { return a_sin(16384u) != 32767 || b_sin(0.0f) != 0.0f; }
"""


def pair(package):
    return kernel(name="a", package=package), kernel(name="b", format="f32", package=package)


@pytest.mark.parametrize("package", ["source", "header"])
def test_plain_compiler_with_c_and_cpp_callers(tmp_path, package):
    write(tmp_path, *pair(package))
    (tmp_path / "main.c").write_text(MAIN)
    (tmp_path / "other.cpp").write_text(MAIN.replace("main", "other"))
    run("g++", "-Wall", "-Werror", "-c", "other.cpp", cwd=tmp_path)
    assert run(build_program(tmp_path / "app", *tmp_path.glob("*.c"), tmp_path / "other.o")) == b""


def test_cmake_with_kernels_added_one_at_a_time(tmp_path):
    for made in pair("cmake"):
        write(tmp_path / "sine", made)
    (tmp_path / "main.c").write_text(MAIN)
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.13)\nproject(app C)\nadd_subdirectory(sine)\n"
        "add_executable(app main.c)\ntarget_link_libraries(app sinesmith::a b)\n"
    )
    run("cmake", "-S", tmp_path, "-B", tmp_path / "build")
    run("cmake", "--build", tmp_path / "build")
    assert run(tmp_path / "build" / "app") == b""


def test_arduino_library(tmp_path):
    write(tmp_path / "libraries" / "a", *pair("arduino"))
    assert json.loads((tmp_path / "libraries/a/library.json").read_text())["headers"] == [
        "a.h",
        "b.h",
    ]
    (sketch := tmp_path / "use" / "use.ino").parent.mkdir()
    sketch.write_text(
        "#include <a.h>\n#include <b.h>\nvoid setup() {}\n"
        "void loop() { PORTB = a_sin(millis()) + 9 * b_sin(micros()); }\n"
    )
    symbols = run("avr-nm", build_sketch(sketch, tmp_path / "build", tmp_path / "libraries"))
    assert b" t a_table" in symbols  # in flash


def test_zephyr_module_names_its_sources(tmp_path):
    write(tmp_path, *pair("zephyr"))
    # Zephyr's commands are stand-ins here: this shows the logic of the file, not a Zephyr build.
    (tmp_path / "try.cmake").write_text(
        "function(zephyr_library)\nendfunction()\nfunction(zephyr_include_directories)\nendfunction()\n"
        "function(zephyr_library_sources_ifdef option file)\nif(${option})\n"
        "message(STATUS ${file})\nendif()\nendfunction()\n"
        "set(CONFIG_SINESMITH_B y)\ninclude(zephyr/CMakeLists.txt)\n"
    )
    assert run("cmake", "-P", "try.cmake", cwd=tmp_path) == b"-- ../b.c\n"
    assert "config SINESMITH_B\n" in (tmp_path / "zephyr" / "Kconfig").read_text()
    assert "cmake: zephyr" in (tmp_path / "zephyr" / "module.yml").read_text()


def test_a_float_polynomial_needs_no_libm_on_bare_metal(tmp_path):
    made = kernel(format="f32", target="cortex-m4f", degree=7, package="cmake")
    write(tmp_path / "sine", made)
    (tmp_path / "user.c").write_text(
        '#include "wave.h"\nfloat user(float x) { return wave_sin(x); }'
    )
    m3 = TARGETS["cortex-m3"]
    machine = Machine(m3, read_image(cross_cmake(tmp_path, m3, "sinesmith::wave")))
    bits = np.float32([1.3, sinesmith.evaluate(made, 1.3)]).view(np.uint32).tolist()
    assert machine.call("user", bits[:1]) == bits[1]


def test_a_kernel_named_as_a_system_header_hides_nothing(tmp_path):
    write(tmp_path / "sine", kernel(name="signal", package="cmake"))
    (tmp_path / "user.c").write_text(
        '#include <signal.h>\n#include "signal.h"\n'
        "int user(void) { return signal_sin(16384u) + SIGINT; }"
    )
    m3 = TARGETS["cortex-m3"]
    machine = Machine(m3, read_image(cross_cmake(tmp_path, m3, "sinesmith::signal")))
    assert machine.call("user", []) == 32767 + 2


def test_zephyr_module_sends_cmsis_calls_to_the_kernel(tmp_path):
    write(tmp_path, kernel(api="cmsis", package="zephyr"))
    names = "library include_directories library_sources_ifdef library_compile_definitions"
    stand_ins = "".join(
        f"function(zephyr_{name})\nmessage(STATUS ${{ARGV}})\nendfunction()\n"
        for name in (*names.split(), "link_libraries")
    )
    (tmp_path / "try.cmake").write_text(
        f"{stand_ins}set(CONFIG_SINESMITH_WAVE y)\ninclude(zephyr/CMakeLists.txt)\n"
    )
    last = run("cmake", "-P", "try.cmake", cwd=tmp_path).decode().split("\n-- ")[-3:]
    assert last == ["WAVE_WRAP", "-Wl,--wrap=arm_sin_q15", "-Wl,--wrap=arm_cos_q15\n"]


def test_cmake_compiles_a_kernel_with_the_flags_of_the_target_that_links_it(tmp_path):
    write(tmp_path / "sine", kernel(name="wave", package="cmake", target="cortex-m4f"))
    (tmp_path / "user.c").write_text('#include "wave.h"\nint user(int x) { return wave_sin(x); }')
    m4 = TARGETS["cortex-m4f"]
    own = "".join(f"target_{to}_options(app PRIVATE {' '.join(m4.flags)})\n" for to in TOOLS)
    image = cross_cmake(tmp_path, replace(m4, flags=()), "sinesmith::wave", more=own)
    assert Machine(m4, read_image(image)).call("user", [16384]) == 32767
