/* The sinesmith test agent on an RP2040 or RP2350, over the Pico SDK's USB serial port. */
#include "pico/stdio/driver.h"
#include "pico/stdio_usb.h"
#include "pico/stdlib.h"
#include "sinesmith_agent.h"

static int get(void)
{
    const int byte = getchar_timeout_us(0);
    return (byte < 0) ? -1 : byte;
}

/* A frame goes out whole, and straight to the driver, since stdio would translate line ends. */
static void put(uint8_t byte)
{
    static char frame[256];
    static int length;
    frame[length++] = (char)byte;
    if (byte == 0u || length == (int)sizeof frame) {
        stdio_usb.out_chars(frame, length);
        length = 0;
    }
}

int main(void)
{
    static sinesmith_port port = {.get = get, .put = put, .board = PICO_BOARD};
    stdio_usb_init();
    (void)sinesmith_count_cycles(&port);
    for (;;) {
        sinesmith_agent_poll(&port);
    }
}
