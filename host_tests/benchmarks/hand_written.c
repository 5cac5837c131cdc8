/* Plain versions of the well-known methods, as a firmware might have them. None checks its input. */
#include <stdint.h>
#include <string.h>

/* The root, a bit a turn. */
uint8_t plain_sqrt16(uint16_t x)
{
    uint16_t rest = x, root = 0u;
    for (uint16_t bit = 1u << 14; bit != 0u; bit >>= 2) {
        const uint16_t step = (uint16_t)(root + bit);
        root >>= 1;
        if (rest >= step) {
            rest -= step;
            root += bit;
        }
    }
    return (uint8_t)root;
}

#if !defined(__AVR__) /* whose bench links no table in RAM */

static inline uint32_t bits_of(float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline float float_of(uint32_t bits)
{
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* The whole part of y goes into the exponent, and a polynomial gives 2^fraction. */
static inline float power_of_two(float y, int degree)
{
    const int32_t whole = (int32_t)(y + 127.0f);
    const float f = y - (float)(whole - 127);
    const float cubic = 0.99992522f + f * (0.69583354f + f * (0.22606716f + f * 0.07802452f));
    const float quartic =
        1.0000026f + f * (0.69300383f + f * (0.24144276f + f * (0.05201146f + f * 0.01353417f)));
    return float_of((uint32_t)whole << 23) * ((degree == 3) ? cubic : quartic);
}

float plain_exp3(float x) { return power_of_two(x * 1.44269504f, 3); }
float plain_exp4(float x) { return power_of_two(x * 1.44269504f, 4); }
float plain_semitones(float x) { return power_of_two(x * (1.0f / 12.0f), 3); }

float plain_log2(float x)
{
    const uint32_t bits = bits_of(x);
    const float f = float_of((bits & 0x7FFFFFu) | 0x3F800000u) - 1.0f;
    const float rest = f * (1.4390147f + f * (-0.6799442f + f * (0.3255960f + f * -0.0847688f)));
    return (float)((int32_t)(bits >> 23) - 127) + rest;
}

float plain_pow(float x, float y) { return power_of_two(y * plain_log2(x), 3); }

/* Hastings's form: the root of 1 - |x|, times a polynomial. */
static inline float arccosine(float x, float factor)
{
    const float angle = __builtin_sqrtf(1.0f - __builtin_fabsf(x)) * factor;
    return (x < 0.0f) ? 3.14159265f - angle : angle;
}

float plain_acos3(float x)
{
    const float a = __builtin_fabsf(x);
    return arccosine(x, 1.5707288f + a * (-0.2121144f + a * (0.0742610f + a * -0.0187293f)));
}

float plain_acos7(float x)
{
    const float a = __builtin_fabsf(x);
    const float high = 0.03089188f + a * (-0.01708813f + a * (0.00667009f + a * -0.00126249f));
    const float low = -0.21459880f + a * (0.08897899f + a * (-0.05017430f + a * high));
    return arccosine(x, 1.57079631f + a * low);
}

/* An odd polynomial in (|x| - |y|) / (|x| + |y|), about the diagonal. */
static inline float angle_of(float y, float x, int degree)
{
    const float a = __builtin_fabsf(x), b = __builtin_fabsf(y) + 1e-20f;
    const float r = (a - b) / (a + b), z = r * r;
    const float cubic = 0.9817f - 0.1963f * z;
    const float seventh = 0.9992138f + z * (-0.3211750f + z * (0.1462645f + z * -0.0389865f));
    const float angle = 0.78539816f - r * ((degree == 3) ? cubic : seventh);
    const float upper = (x < 0.0f) ? 3.14159265f - angle : angle;
    return (y < 0.0f) ? -upper : upper;
}

float plain_atan2_3(float y, float x) { return angle_of(y, x, 3); }
float plain_atan2_7(float y, float x) { return angle_of(y, x, 7); }

/* A seed from the bits, and one of Newton's steps with tuned constants. */
float plain_rsqrt(float x)
{
    const float y = float_of(0x5F1FFFF9u - (bits_of(x) >> 1));
    return 0.703952253f * y * (2.38924456f - x * y * y);
}

float plain_hypot(float x, float y) { return __builtin_sqrtf(x * x + y * y); }

float plain_sin(float x)
{
    const float turns = x * 0.31830989f;
    const int32_t half_turns = (int32_t)(turns + 2.5f) - 2;
    const float t = turns - (float)half_turns, z = t * t;
    const float sine = t * (3.1415820f + z * (-5.1671428f + z * (2.5418990f + z * -0.5546362f)));
    return ((half_turns & 1) != 0) ? -sine : sine;
}

float plain_tangent(float x) { return x * (3.02f + 17.9f * x * x); }

/* The benchmark works out these nodes, 64 counts apart. */
static const int16_t nodes[] = {THERMISTOR_NODES};

int16_t plain_thermistor(uint16_t x)
{
    const int16_t *const node = &nodes[(x >> 6) - 4];
    return (int16_t)(node[0] + (((node[1] - node[0]) * (x & 63)) >> 6));
}

int32_t plain_sqrt_q31(int32_t x)
{
    uint64_t rest = (uint64_t)x << 31, root = 0u;
    for (uint64_t bit = 1ull << 60; bit != 0u; bit >>= 2) {
        const uint64_t step = root + bit;
        root >>= 1;
        if (rest >= step) {
            rest -= step;
            root += bit;
        }
    }
    return (int32_t)root;
}

/* CORDIC: turn the vector onto the x axis, by ever smaller angles. */
uint16_t plain_cordic(int16_t y_in, int16_t x_in)
{
    static const uint16_t turns[] = {32768, 19344, 10221, 5188, 2604, 1303, 652, 326,
                                     163,   81,    41,    20,   10,   5,    3};
    const int32_t side = (x_in < 0) ? -16384 : 16384;
    int32_t x = x_in * side, y = y_in * side, angle = (x_in < 0) ? 131074 : 2;
    for (int step = 0; step < 15; step++) {
        const int32_t way = (y > 0) ? 1 : -1, across = x >> step;
        x += way * (y >> step);
        y -= way * across;
        angle += way * turns[step];
    }
    return (uint16_t)(angle >> 2);
}

#endif
