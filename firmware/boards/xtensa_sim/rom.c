/* Run-time routines that an ESP8266 has in its ROM, and that its compiler's library therefore lacks. */
#include <stddef.h>
#include <stdint.h>

void *memcpy(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
uint64_t __muldi3(uint64_t a, uint64_t b);
uint32_t __udivsi3(uint32_t a, uint32_t b);
uint32_t __umodsi3(uint32_t a, uint32_t b);

void *memcpy(void *to, const void *from, size_t size)
{
    for (size_t i = 0u; i < size; i++) {
        ((uint8_t *)to)[i] = ((const uint8_t *)from)[i];
    }
    return to;
}

void *memset(void *to, int byte, size_t size)
{
    for (size_t i = 0u; i < size; i++) {
        ((uint8_t *)to)[i] = (uint8_t)byte;
    }
    return to;
}

uint64_t __muldi3(uint64_t a, uint64_t b)
{
    uint64_t product = 0u;
    for (; b != 0u; a += a, b >>= 1) {
        product += ((b & 1u) != 0u) ? a : 0u;
    }
    return product;
}

uint32_t __udivsi3(uint32_t a, uint32_t b)
{
    uint32_t quotient = 0u;
    for (int bit = 31; bit >= 0; bit--) {
        if ((a >> bit) >= b) {
            a -= b << bit;
            quotient |= 1u << bit;
        }
    }
    return quotient;
}

uint32_t __umodsi3(uint32_t a, uint32_t b)
{
    return a - (__udivsi3(a, b) * b);
}
