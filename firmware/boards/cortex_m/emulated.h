/* Tells QEMU from a Cortex-M3 or later. */
#ifndef EMULATED_H
#define EMULATED_H

#include "sinesmith_board.h"

#define DWT_CTRL REG(0xE0001000u)

/* Silicon lists its comparators there, once sinesmith_count_cycles has run. QEMU has no DWT. */
static inline int lacks_dwt(void)
{
    return DWT_CTRL == 0u;
}

#endif
