// A 440 Hz tone from an Uno and an MCP4921, a 12-bit DAC on SPI with chip select on pin 10.
// The first samples also go to the serial monitor.
#include <SPI.h>
#include <dac.h>

const uint8_t CHIP_SELECT = 10;
const uint16_t SAMPLE_RATE_HZ = 8000;
const uint32_t STEP = (440ULL << 32) / SAMPLE_RATE_HZ;

static uint16_t next_sample()
{
    static uint32_t phase;
    const uint16_t sample = dac_sin(phase >> 16);  // 1 to 4095
    phase += STEP;
    return sample;
}

void setup()
{
    Serial.begin(115200);
    for (uint8_t i = 0; i < 20; i++) {
        Serial.println(next_sample());
    }
    pinMode(CHIP_SELECT, OUTPUT);
    SPI.begin();
    SPI.beginTransaction(SPISettings(8000000, MSBFIRST, SPI_MODE0));
}

void loop()
{
    static uint32_t due = micros();
    const uint16_t sample = next_sample();
    due += 1000000UL / SAMPLE_RATE_HZ;
    while ((int32_t)(micros() - due) < 0) {
    }
    digitalWrite(CHIP_SELECT, LOW);
    SPI.transfer16(0x3000 | sample);  // gain 1, output on
    digitalWrite(CHIP_SELECT, HIGH);
}
