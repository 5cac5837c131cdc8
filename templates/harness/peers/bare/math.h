/* What the measured parts of CMSIS-DSP ask of a C library, for a compiler that has none. */
#define NAN __builtin_nanf("")
#define INFINITY __builtin_inff()
#define signbit(value) __builtin_signbit(value)
#define isnan(value) __builtin_isnan(value)

float fabsf(float x);
float floorf(float x);
float sqrtf(float x);
