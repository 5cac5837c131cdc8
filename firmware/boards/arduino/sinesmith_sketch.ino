// The sinesmith test agent, for any board with an Arduino core.
// Upload it, close the serial monitor, and run: sinesmith sweep DIR --port PORT
#include "sinesmith_agent.h"

#if defined(USE_TINYUSB)  // on these cores, Serial lives in that library
#include <Adafruit_TinyUSB.h>
#endif

static void put_byte(uint8_t value) { Serial.write(value); }

#if defined(ESP32) && defined(__riscv)  // only Espressif's library knows each chip's counter
#define TIMER "core cycles"
#define RETURN_TICKS 2
static uint32_t ticks() { return ESP.getCycleCount(); }
#else  // for a core that sinesmith_count_cycles does not know
#define TIMER "microseconds"
#define RETURN_TICKS 0
static uint32_t ticks() { return micros(); }
#endif

static int emulated()
{
#if defined(__AVR_ATmega328P__)
    return OSCCAL == 0;  // silicon loads a factory calibration at reset
#else
    return 0;
#endif
}

static int get_byte()
{
#if defined(__AVR_ATmega328P__)
    if (emulated()) {  // QEMU now and then loses a receive interrupt, and would stay deaf for good
        noInterrupts();
        const int missed = (!Serial.available() && bit_is_set(UCSR0A, RXC0)) ? UDR0 : -1;
        interrupts();
        return missed < 0 ? Serial.read() : missed;
    }
#endif
    return Serial.read();
}

static sinesmith_port port = {get_byte, put_byte, "arduino", 0, TIMER, ticks, 0xFFFFFFFFul, emulated};

void setup()
{
    Serial.begin(115200);
    sinesmith_return_ticks = RETURN_TICKS;
    sinesmith_count_cycles(&port);
}

void loop() { sinesmith_agent_poll(&port); }
