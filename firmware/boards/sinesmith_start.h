/* Sets up the C run time, as laid out in sections.ld, and runs main. */
#ifndef SINESMITH_START_H
#define SINESMITH_START_H

#include <stdint.h>

extern uint32_t data_image[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];
int main(void);

static inline void start(void)
{
    const uint32_t *from = data_image;
    /* Volatile, or the compiler would call memcpy and memset. */
    for (volatile uint32_t *to = data_start; to != data_end; to++) {
        *to = *from++;
    }
    for (volatile uint32_t *to = bss_start; to != bss_end; to++) {
        *to = 0u;
    }
    (void)main();
}

#endif
