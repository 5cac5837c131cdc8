/* Three functions of the kind that a firmware collects over the years. */
#include <math.h>
#include <stdint.h>

#define PI 3.14159265f

/* A Taylor series, on a quarter wave. */
float fast_sin(float x)
{
    while (x > PI) x -= 2.0f * PI;
    while (x < -PI) x += 2.0f * PI;
    if (x > PI / 2.0f) x = PI - x;
    if (x < -PI / 2.0f) x = -PI - x;
    const float z = x * x;
    return x * (1.0f + z * (-1.0f / 6.0f + z * (1.0f / 120.0f - z / 5040.0f)));
}

/* The duty of an LED that breathes. */
uint8_t breath(uint8_t step)
{
    return (uint8_t)(uint16_t)(128.5 + 128.0 * sin(step * (6.283185307 / 256)));
}

uint16_t isqrt(uint32_t x)
{
    uint32_t root = 0u;
    for (uint32_t bit = 1u << 15; bit != 0u; bit >>= 1) {
        if ((root + bit) * (root + bit) <= x) root += bit;
    }
    return (uint16_t)root;
}
