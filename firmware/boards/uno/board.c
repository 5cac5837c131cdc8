/* An ATmega328P at 16 MHz, as on the Arduino Uno, with avr-libc's start-up code. */
#include <avr/io.h>

#include "sinesmith_board.h"

#define CLOCK_HZ 16000000u

void board_init(void)
{
    UCSR0A = _BV(U2X0);
    UBRR0 = (uint16_t)((CLOCK_HZ / 8u + BAUD / 2u) / BAUD - 1u);
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00); /* 8N1 */
    UCSR0B = _BV(RXEN0) | _BV(TXEN0);
    (void)sinesmith_count_cycles(&board_port);
}

static int get(void)
{
    return bit_is_set(UCSR0A, RXC0) ? UDR0 : -1;
}

static void put(uint8_t byte)
{
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = byte;
}

static int emulated(void)
{
    return OSCCAL == 0u; /* silicon loads a factory calibration at reset */
}

sinesmith_port board_port = {get, put, BOARD_NAME, BOARD_CORE, 0, 0, 0u, emulated};
