#include "sinesmith_frames.h"

#define CRC_BIT(c) (((c) >> 1) ^ (((c) & 1u) * UINT32_C(0xEDB88320)))
#define CRC_NIBBLE(n) CRC_BIT(CRC_BIT(CRC_BIT(CRC_BIT(UINT32_C(n)))))

uint32_t sinesmith_crc32(uint32_t crc, const uint8_t *bytes, uint8_t count)
{
    static const uint32_t nibbles[16] = {
        CRC_NIBBLE(0),  CRC_NIBBLE(1),  CRC_NIBBLE(2),  CRC_NIBBLE(3),
        CRC_NIBBLE(4),  CRC_NIBBLE(5),  CRC_NIBBLE(6),  CRC_NIBBLE(7),
        CRC_NIBBLE(8),  CRC_NIBBLE(9),  CRC_NIBBLE(10), CRC_NIBBLE(11),
        CRC_NIBBLE(12), CRC_NIBBLE(13), CRC_NIBBLE(14), CRC_NIBBLE(15),
    };
    crc = ~crc;
    for (uint8_t i = 0u; i < count; i++) {
        crc ^= bytes[i];
        crc = (crc >> 4) ^ nibbles[crc & 15u];
        crc = (crc >> 4) ^ nibbles[crc & 15u];
    }
    return ~crc;
}

uint32_t sinesmith_load(const uint8_t *bytes, uint8_t count)
{
    uint32_t value = 0u;
    while (count > 0u) {
        value = (value << 8) | bytes[--count];
    }
    return value;
}

void sinesmith_store(uint8_t *bytes, uint32_t value, uint8_t count)
{
    for (uint8_t i = 0u; i < count; i++) {
        bytes[i] = (uint8_t)value;
        value >>= 8;
    }
}

/* Undoes COBS in place. Returns the decoded length, or 0 if a block overruns the frame. */
static uint8_t unstuff(uint8_t *bytes, uint8_t count)
{
    unsigned next_code = bytes[0];
    for (uint8_t i = 1u; i < count; i++) {
        if (i == next_code) {
            next_code += bytes[i];
            bytes[i - 1u] = 0u;
        } else {
            bytes[i - 1u] = bytes[i];
        }
    }
    return (uint8_t)((next_code == count) ? count - 1u : 0u);
}

int sinesmith_receive(sinesmith_receiver *receiver, uint8_t byte)
{
    const uint8_t count = receiver->count;
    if (byte != 0u) {
        if (count < SINESMITH_MAX_REQUEST) {
            receiver->bytes[count] = byte;
        }
        if (count <= SINESMITH_MAX_REQUEST) {
            receiver->count++;
        }
        return SINESMITH_INCOMPLETE;
    }
    receiver->count = 0u;
    if (count == 0u) {
        return SINESMITH_INCOMPLETE; /* zeros between frames are padding */
    }
    const uint8_t decoded = (count <= SINESMITH_MAX_REQUEST) ? unstuff(receiver->bytes, count) : 0;
    if (decoded <= SINESMITH_CRC_BYTES) {
        return SINESMITH_DAMAGED;
    }
    const uint8_t length = (uint8_t)(decoded - SINESMITH_CRC_BYTES);
    const uint32_t crc = sinesmith_load(&receiver->bytes[length], SINESMITH_CRC_BYTES);
    return (crc == sinesmith_crc32(0u, receiver->bytes, length)) ? length : SINESMITH_DAMAGED;
}

uint8_t sinesmith_send(void (*put)(uint8_t), uint8_t *payload, uint8_t length)
{
    const unsigned total = length + SINESMITH_CRC_BYTES;
    sinesmith_store(&payload[length], sinesmith_crc32(0u, payload, length), SINESMITH_CRC_BYTES);
    for (unsigned start = 0u; start <= total; start++) {
        unsigned end = start;
        while (end < total && payload[end] != 0u) {
            end++;
        }
        put((uint8_t)(end - start + 1u));
        while (start < end) {
            put(payload[start++]);
        }
    }
    put(0u);
    return (uint8_t)(total + 2u);
}
