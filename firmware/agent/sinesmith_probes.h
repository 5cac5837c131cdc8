/* The functions under test, behind one signature. sinesmith generates their definitions. */
#ifndef SINESMITH_PROBES_H
#define SINESMITH_PROBES_H

#include <stdint.h>

#define SINESMITH_MOST_OUTPUTS 3

/* Inputs and outputs are bit patterns, zero-extended. Two short arguments share `input`, the first
 * in its low bits. Only two of 32 bits need `second`. */
typedef void (*sinesmith_call)(uint32_t input, uint32_t second, uint32_t output[SINESMITH_MOST_OUTPUTS]);

typedef void (*sinesmith_function)(void);

typedef struct {
    sinesmith_call call;
    sinesmith_function function; /* the one under test */
    /* Calls that function, or an empty one in its place, with arguments made from the words. */
    void (*timed)(sinesmith_function function, uint32_t input, uint32_t second);
    uint8_t input_bytes;  /* 4, or 8 with `second` */
    uint8_t outputs;      /* 1 to 3 */
    uint8_t output_bytes; /* 1, 2 or 4 */
} sinesmith_probe;

/* Returns 0 if there is no such probe. */
int sinesmith_find_probe(uint8_t number, sinesmith_probe *probe);

extern const uint8_t sinesmith_source_digest[8];

#endif
