/* Field-oriented control: the Park transform and its inverse, from one call of sincos. */
#include <stdio.h>

#include "rotor.h"

#define POLE_PAIRS 7u
#define ENCODER_BITS 12u

typedef struct {
    int32_t x, y; /* Q31, with a length below 1 */
} vector;

/* The kernel never returns INT32_MIN, so a caller may negate `sine` freely. */
static vector rotate(vector v, int32_t sine, int32_t cosine)
{
    const vector turned = {
        (int32_t)(((int64_t)v.x * cosine - (int64_t)v.y * sine) >> 31),
        (int32_t)(((int64_t)v.x * sine + (int64_t)v.y * cosine) >> 31),
    };
    return turned;
}

int main(void)
{
    const vector demand = {0, INT32_C(1) << 30}; /* no flux, half of full torque */
    for (uint32_t encoder = 0u; encoder < (UINT32_C(1) << ENCODER_BITS); encoder += 37u) {
        /* The electrical angle wraps by itself: 2^32 is a turn. */
        const uint32_t phase = (encoder << (32u - ENCODER_BITS)) * POLE_PAIRS;
        int32_t sine, cosine;
        rotor_sincos(phase, &sine, &cosine);
        const vector stator = rotate(demand, sine, cosine);
        const vector measured = rotate(stator, -sine, cosine);
        printf("%lu %ld %ld %ld %ld\n", (unsigned long)phase, (long)stator.x, (long)stator.y,
               (long)measured.x, (long)measured.y);
    }
    return 0;
}
