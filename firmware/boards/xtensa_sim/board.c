/* QEMU's Xtensa `sim` machine with the ESP8266's core. It has no UART, so bytes go by SIMCALL. */
#include "sinesmith_board.h"
#include "sinesmith_start.h"

enum { CALL_READ = 3, CALL_WRITE = 4, CALL_SELECT_ONE = 29 };
enum { INPUT = 0, OUTPUT = 1, FOR_READING = 1 };

__attribute__((used)) static void enter_c(void)
{
    start();
}

__asm__(".section .boot, \"ax\"\n"
        ".global reset\n"
        "reset: j 2f\n"
        "       .balign 4\n"
        "1:     .word stack_top\n"
        "2:     l32r a1, 1b\n"
        "       j enter_c\n"
        ".previous");

static int32_t simcall(int32_t call, int32_t file, uintptr_t second, uintptr_t third)
{
    register int32_t a2 __asm__("a2") = call;
    register int32_t a3 __asm__("a3") = file;
    register uintptr_t a4 __asm__("a4") = second;
    register uintptr_t a5 __asm__("a5") = third;
    __asm__ volatile("simcall" : "+r"(a2), "+r"(a3) : "r"(a4), "r"(a5) : "memory");
    return a2;
}

void board_init(void)
{
}

static int get(void)
{
    uint32_t no_wait[2] = {0u, 0u};
    uint8_t byte = 0u;
    if (simcall(CALL_SELECT_ONE, INPUT, FOR_READING, (uintptr_t)no_wait) <= 0) {
        return -1;
    }
    return (simcall(CALL_READ, INPUT, (uintptr_t)&byte, 1u) == 1) ? byte : -1;
}

static void put(uint8_t byte)
{
    (void)simcall(CALL_WRITE, OUTPUT, (uintptr_t)&byte, 1u);
}

static int emulated(void)
{
    return 1;
}

sinesmith_port board_port = {get, put, BOARD_NAME, BOARD_CORE, 0, 0, 0u, emulated};
