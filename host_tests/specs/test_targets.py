import pytest

import sinesmith
from sinesmith.targets.cores import TARGETS

NAMES = {
    "cortex-m0": "m0 STM32F030F4P6 nRF51822 microbit",
    "cortex-m0+": (
        "Cortex-M0+ m0+ cortex-m0plus CM0+ rp2040 samd21 ATSAMD21G18A stm32g0 STM32L073RZ "
        "rpipico raspberry-pi-pico"
    ),
    "cortex-m23": "m23 saml10",
    "cortex-m3": "stm32f103 STM32F103C8T6 stm32l151 blue-pill ATSAM3X8E",
    "cortex-m4": "m4 cortex-m4+nofp nrf52810 stm32wle5 teensy3.2",
    "cortex-m4f": (
        "m4f stm32f4 STM32G431CBT6 nucleo-f401re nrf52840 nRF52832 samd51 stm32wb55 uno-r4"
    ),
    "cortex-m7": "teensy4 teensy4.1 stm32h743 MIMXRT1062",
    "cortex-m33": "m33 rp2350 RP2350A pico2 stm32u585 stm32wba52 nrf5340",
    "cortex-m33+nodsp+nofp": "m33+nofp+nodsp",
    "cortex-m55": "stm32n657",
    "rv32imac": "esp32-c6 esp32-s31 esp32-p4 esp32-c5",
    "rv32imc": "esp32-c3 ESP32C3",
    "rv32ec": "ch32v003 CH32V003F4P6",
    "xtensa": "esp32 ESP32-S3 ESP32-WROOM-32E esp32dev",
    "xtensa-lx106": "esp8266",
    "avr": "atmega328p ATmega2560 uno attiny1614 attiny412 avr128da48",
    "avr25": "attiny85 ATtiny85-20PU ATtiny84A-PU attiny2313 attiny841 attiny828 atmega16u2",
}


@pytest.mark.parametrize("core", NAMES)
def test_chips_and_boards_by_the_names_that_people_use(core):
    for name in NAMES[core].split():
        assert sinesmith.spec(target=name).target == core, name


def test_every_core_is_its_own_name():
    assert [sinesmith.spec(target=name).target for name in TARGETS] == list(TARGETS)


@pytest.mark.parametrize(
    "name", ["stm32", "esp32-s39", "esp32-c7", "attiny10", "teensy", "uno-r5", ""]
)
def test_a_chip_whose_core_is_not_known_is_never_guessed(name):
    with pytest.raises(sinesmith.InputError, match="--target"):
        sinesmith.spec(target=name)


def test_the_summary_says_which_core_it_took(cli):
    assert "core      cortex-m4, with DSP and without FPU" in cli("generate --target nrf52810").out
    assert cli("generate --target RP2040 --json").json["target"] == "cortex-m0+"
