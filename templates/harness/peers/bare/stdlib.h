/* What the measured parts of CMSIS-DSP ask of a C library, for a compiler that has none. */
#define abs(value) __builtin_abs(value)
