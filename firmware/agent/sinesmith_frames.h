/* Frames on a byte stream: COBS(payload, CRC-32), ended by a zero byte. */
#ifndef SINESMITH_FRAMES_H
#define SINESMITH_FRAMES_H

#include <stdint.h>

#define SINESMITH_CRC_BYTES 4u
#define SINESMITH_MAX_REQUEST 128u /* encoded, without its zero */
#define SINESMITH_MAX_REPLY 249u   /* payload; with its CRC it stays within one COBS block */

#define SINESMITH_INCOMPLETE 0
#define SINESMITH_DAMAGED (-1)

typedef struct {
    uint8_t bytes[SINESMITH_MAX_REQUEST];
    uint8_t count; /* one more than the buffer holds, after an overflow */
} sinesmith_receiver;

/* The CRC-32 of zlib. Start from 0, and pass each result back in. */
uint32_t sinesmith_crc32(uint32_t crc, const uint8_t *bytes, uint8_t count);

/* Little-endian numbers of 1 to 4 bytes. */
uint32_t sinesmith_load(const uint8_t *bytes, uint8_t count);
void sinesmith_store(uint8_t *bytes, uint32_t value, uint8_t count);

/* Takes one byte. A positive result is the length of a checked payload in receiver->bytes. */
int sinesmith_receive(sinesmith_receiver *receiver, uint8_t byte);

/* `payload` needs room for the CRC after it. Returns the count of bytes sent. */
uint8_t sinesmith_send(void (*put)(uint8_t), uint8_t *payload, uint8_t length);

#endif
