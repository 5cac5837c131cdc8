import json

import pytest

from sinesmith.board.firmware import build_sketch
from support.kernels import build_program, kernel, run, write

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
