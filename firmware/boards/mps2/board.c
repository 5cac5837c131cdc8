/* Arm's MPS2 and MPS3 images, with a CMSDK UART at UART_BASE. */
#include "cortex_m/emulated.h"

#define UART_DATA REG(UART_BASE + 0x00u)
#define UART_STATE REG(UART_BASE + 0x04u)
#define UART_CTRL REG(UART_BASE + 0x08u)
#define UART_BAUDDIV REG(UART_BASE + 0x10u)
#define TX_FULL 1u
#define RX_FULL 2u

void board_init(void)
{
    UART_BAUDDIV = CLOCK_HZ / BAUD;
    UART_CTRL = 3u; /* transmit and receive */
    (void)sinesmith_count_cycles(&board_port);
}

static int get(void)
{
    return (UART_STATE & RX_FULL) ? (int)(UART_DATA & 0xFFu) : -1;
}

static void put(uint8_t byte)
{
    while (UART_STATE & TX_FULL) {
    }
    UART_DATA = byte;
}

sinesmith_port board_port = {get, put, BOARD_NAME, BOARD_CORE, 0, 0, 0u, lacks_dwt};
