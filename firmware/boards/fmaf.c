/* A correctly rounded fmaf, for kernels of format version 1, where the C library has none.
 * It is in integers, since a double has only 32 bits on AVR. Operands and result are finite. */
#include <stdint.h>

#if defined(__AVR__) || !__STDC_HOSTED__

float fmaf(float a, float b, float c);

typedef union {
    float value;
    uint32_t bits;
} word;

/* magnitude * 2^exponent */
typedef struct {
    uint64_t magnitude;
    int exponent;
    uint32_t sign;
} number;

static number unpack(float value)
{
    const uint32_t bits = (word){value}.bits;
    const int biased = (int)((bits >> 23) & 0xFFu);
    const uint32_t mantissa = (bits & 0x7FFFFFu) | (biased != 0 ? 0x800000u : 0u);
    return (number){mantissa, (biased != 0 ? biased : 1) - 150, bits & 0x80000000u};
}

/* Moves the leading one up to bit `top`. Zero gets an exponent below all others. */
static void normalise(number *x, unsigned top)
{
    if (x->magnitude == 0u) {
        x->exponent = -1000;
        return;
    }
    for (; (x->magnitude >> top) == 0u; x->exponent--) {
        x->magnitude <<= 1;
    }
}

/* Shifts right, and keeps in bit 0 whether anything was lost. */
static uint64_t shift_sticky(uint64_t value, int count)
{
    if (count > 63) {
        return value != 0u;
    }
    return (value >> count) | (((value >> count) << count) != value);
}

float fmaf(float a, float b, float c)
{
    const number x = unpack(a), y = unpack(b);
    number terms[2] = {
        {x.magnitude * y.magnitude, x.exponent + y.exponent, x.sign ^ y.sign},
        unpack(c),
    };
    normalise(&terms[0], 61u);
    normalise(&terms[1], 61u);
    const int second_leads = terms[1].exponent != terms[0].exponent
                               ? terms[1].exponent > terms[0].exponent
                               : terms[1].magnitude > terms[0].magnitude;
    number *const sum = &terms[second_leads];
    const number *const other = &terms[!second_leads];
    const uint64_t aligned = shift_sticky(other->magnitude, sum->exponent - other->exponent);
    sum->magnitude += (sum->sign == other->sign) ? aligned : 0u - aligned;
    if (sum->magnitude == 0u) {
        return (word){.bits = sum->sign & other->sign}.value;
    }
    normalise(sum, 62u);
    const int biased = sum->exponent + 62 + 127;
    const int scale = biased > 0 ? biased : 1; /* a denormal keeps fewer bits */
    const uint32_t guarded = (uint32_t)shift_sticky(sum->magnitude, 37 + scale - biased);
    const uint32_t mantissa = (guarded + 1u + ((guarded >> 2) & 1u)) >> 2;
    return (word){.bits = sum->sign | (((uint32_t)(scale - 1) << 23) + mantissa)}.value;
}

#endif
