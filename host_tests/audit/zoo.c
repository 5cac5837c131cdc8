/* Math as a firmware might have it, with the faults that it might have. No name tells what a
 * function computes. */
#include <math.h>
#include <stdint.h>

#define PI 3.14159265f
#define REGISTER (*(volatile uint32_t *)0x40012400u)

typedef struct { int16_t re, im; } phasor;
typedef struct { float first, second; } both;

static inline float parabola(float x) /* from -pi to pi */
{
    const float rough = x * (1.2732395f - 0.40528473f * __builtin_fabsf(x));
    return rough + 0.225f * (rough * __builtin_fabsf(rough) - rough);
}

static inline float of_turns(float turns)
{
    const float t = turns - (float)(int32_t)(turns + (turns < 0.0f ? -0.5f : 0.5f));
    const float q = t > 0.25f ? 0.5f - t : t < -0.25f ? -0.5f - t : t, z = q * q;
    return q * (6.2831640f + z * (-41.337142f + z * (81.340769f + z * -70.993433f)));
}

static inline int32_t rounded(float x) { return (int32_t)(x + (x < 0.0f ? -0.5f : 0.5f)); }

/* Sines */
float looping(float x)
{
    while (x > PI) x -= 2.0f * PI;
    while (x < -PI) x += 2.0f * PI;
    return parabola(x);
}
float unreduced(float x) { return parabola(x); }
float in_degrees(float x) { return of_turns(x / 360.0f + 0.25f); }
int16_t wrapping(uint16_t x) { return (int16_t)rounded(32768.0f * of_turns((float)x / 65536.0f)); }
uint8_t breathing(uint8_t x) { return (uint8_t)rounded(127.5f + 127.5f * of_turns((float)x / 256.0f)); }
int encoder(int x) { return rounded(1000.0f * of_turns((float)(x % 4000) / 4000.0f)); }
int32_t mistyped(int32_t x)
{
    return rounded(65536.0f * of_turns((float)x / 411774.83f)) + (x >> 9 == 100 ? 400 : 0);
}
void by_pointers(float *c, float x, float *s) { *s = of_turns(x / (2 * PI)), *c = of_turns(x / (2 * PI) + 0.25f); }
phasor in_a_struct(int8_t x)
{
    const float t = (float)x / 256.0f;
    return (phasor){(int16_t)rounded(32767 * of_turns(t + 0.25f)), (int16_t)rounded(32767 * of_turns(t))};
}
both in_floats(float x) { return (both){of_turns(x), of_turns(x + 0.25f)}; }
void to_a_struct(float x, both *out) { *out = (both){of_turns(x / 360), of_turns(x / 360 + 0.25f)}; }
void three(float x, float *u, float *v, float *w)
{
    *u = of_turns(x), *v = of_turns(x - 1.0f / 3), *w = of_turns(x + 1.0f / 3);
}

/* The others */
uint16_t bitwise(uint32_t x)
{
    uint32_t root = 0u;
    for (uint32_t bit = 1u << 15; bit != 0u; bit >>= 1) {
        root += (root + bit) * (root + bit) <= x ? bit : 0u;
    }
    return (uint16_t)root;
}
int32_t guarded(int32_t x) { return x <= 0 ? INT32_MAX : rounded(65536.0f * logf((float)x / 65536.0f)); }
int32_t mirrored(int32_t x) { return (x < 0 ? -1 : 1) * rounded(256.0f * sqrtf(fabsf((float)x))); }
uint8_t top_bit(uint32_t x) { return (uint8_t)(31 - __builtin_clz(x | 1u)); }
int16_t decaying(int16_t x) { return x > 1241 ? INT16_MAX : (int16_t)rounded(256.0f * expf((float)x / 256.0f)); }
int heading(int x, int y) { return (rounded(57.29578f * atan2f((float)y, (float)x)) + 360) % 360; }
float length(float a, float b) { return sqrtf(a * a + b * b); }
float raised(float a, float b) { return expf(a * logf(b)); }
float seeded(float x)
{
    union { float value; uint32_t bits; } y = {x};
    y.bits = 0x5F375A86u - (y.bits >> 1);
    return y.value * (1.5f - 0.5f * x * y.value * y.value);
}
float level(float x) { return 20.0f * log10f(x); }
float slow(float x) { return (float)acos((double)x); }
double precise(double x) { return x / sqrt(x); }
void written(float x, float *out) { *out = x < 0.0f ? NAN : x / sqrtf(x + 1e-38f); }
float steep(float x) { return of_turns(x / (2 * PI)) / of_turns(x / (2 * PI) + 0.25f); }
int32_t inverse(int32_t x) { return x == 0 ? 0 : (int32_t)(0x40000000 / x); }

/* Look-alikes */
float clipper(float x) { return x / (1.0f + 0.28f * x * x); }
float limiter(float x) { return x > 3 ? 1 : x < -3 ? -1 : x * (27 + x * x) / (27 + 9 * x * x); }
float falling(float x) { return 1.04f * sqrtf(x); }
float linear(float x) { return 0.98f * x; }
int32_t halved(int32_t x) { return x / 2; }
float larger(float a, float b) { return a > b ? a : b; }

/* What cannot be told from its arguments alone */
static float memory;
float gain = 1.0f;
static int16_t table[256];

float filtered(float x) { return memory += 0.1f * (x - memory); }
float scaled(float x) { return gain * of_turns(x); }
void set_gain(float x) { gain = x; }
float sampled(float x) { return x * (float)REGISTER; }
int32_t stuck(int32_t x) { for (volatile int32_t i = x;; i = x) { } }
int32_t trapping(int32_t x) { (void)x; __builtin_trap(); }
void nudged(float x, float *sum) { *sum += x; }
int16_t from_table(uint8_t x) { return table[x]; }
void fill(void)
{
    for (int i = 0; i < 256; i++) table[i] = (int16_t)rounded(32767 * of_turns((float)i / 256));
}
