/* The BBC micro:bit v1: an nRF51822. It has neither SysTick nor DWT, so TIMER0 counts cycles. */
#include "sinesmith_board.h"

#define CLOCK_HFCLKSTART REG(0x40000000u)
#define CLOCK_HFCLKSTARTED REG(0x40000100u)
#define FICR_DEVICEID1 REG(0x10000064u)
#define GPIO_OUTSET REG(0x50000508u)
#define GPIO_PIN_CNF(pin) REG(0x50000700u + 4u * (pin))
#define UART_STARTRX REG(0x40002000u)
#define UART_STARTTX REG(0x40002008u)
#define UART_RXDRDY REG(0x40002108u)
#define UART_TXDRDY REG(0x4000211Cu)
#define UART_ENABLE REG(0x40002500u)
#define UART_PSELTXD REG(0x4000250Cu)
#define UART_PSELRXD REG(0x40002514u)
#define UART_RXD REG(0x40002518u)
#define UART_TXD REG(0x4000251Cu)
#define UART_BAUDRATE REG(0x40002524u)
#define TIMER_START REG(0x40008000u)
#define TIMER_CAPTURE0 REG(0x40008040u)
#define TIMER_BITMODE REG(0x40008508u)
#define TIMER_PRESCALER REG(0x40008510u)
#define TIMER_CC0 REG(0x40008540u)

#define TX_PIN 24u /* to and from the USB interface chip */
#define RX_PIN 25u
#define BAUDRATE_115200 0x01D7E000u

void board_init(void)
{
    CLOCK_HFCLKSTART = 1u; /* the RC oscillator is too rough for a UART */
    while (!CLOCK_HFCLKSTARTED) {
    }
    GPIO_OUTSET = 1u << TX_PIN;
    GPIO_PIN_CNF(TX_PIN) = 1u;      /* output */
    GPIO_PIN_CNF(RX_PIN) = 3u << 2; /* input, pulled up */
    UART_PSELTXD = TX_PIN;
    UART_PSELRXD = RX_PIN;
    UART_BAUDRATE = BAUDRATE_115200;
    UART_ENABLE = 4u;
    UART_STARTTX = 1u;
    UART_STARTRX = 1u;
    TIMER_BITMODE = 3u;   /* 32 bits */
    TIMER_PRESCALER = 0u; /* 16 MHz, as the core */
    TIMER_START = 1u;
    sinesmith_return_ticks = 3u;
}

static int get(void)
{
    if (!UART_RXDRDY) {
        return -1;
    }
    UART_RXDRDY = 0u; /* first, because reading RXD may raise it again */
    return (int)(UART_RXD & 0xFFu);
}

static void put(uint8_t byte)
{
    UART_TXDRDY = 0u;
    UART_TXD = byte;
    while (!UART_TXDRDY) {
    }
}

static uint32_t ticks(void)
{
    TIMER_CAPTURE0 = 1u;
    return TIMER_CC0;
}

static int emulated(void)
{
    return FICR_DEVICEID1 == 0x12345678u; /* QEMU's stand-in for a random serial number */
}

sinesmith_port board_port = {
    get, put, BOARD_NAME, BOARD_CORE, "TIMER0 cycles", ticks, UINT32_MAX, emulated,
};
