/* QEMU's RISC-V `virt` machine, with its 16550 UART. It exists only under emulation. */
#include "sinesmith_board.h"
#include "sinesmith_start.h"

#define UART_DATA (*(volatile uint8_t *)0x10000000u)
#define UART_LSR (*(volatile uint8_t *)0x10000005u)
#define DATA_READY 0x01u
#define TX_EMPTY 0x20u

__attribute__((used)) static void enter_c(void)
{
    start();
}

__asm__(".section .boot, \"ax\"\n"
        ".global reset\n"
        "reset: la sp, stack_top\n"
        "       j enter_c\n"
        ".previous");

void board_init(void)
{
    (void)sinesmith_count_cycles(&board_port);
}

static int get(void)
{
    return (UART_LSR & DATA_READY) ? UART_DATA : -1;
}

static void put(uint8_t byte)
{
    while (!(UART_LSR & TX_EMPTY)) {
    }
    UART_DATA = byte;
}

static int emulated(void)
{
    return 1;
}

sinesmith_port board_port = {get, put, BOARD_NAME, BOARD_CORE, 0, 0, 0u, emulated};
