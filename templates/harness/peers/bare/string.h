/* What the measured parts of CMSIS-DSP ask of a C library, for a compiler that has none. */
#include <stddef.h>

void *memcpy(void *to, const void *from, size_t count);
void *memset(void *to, int value, size_t count);
