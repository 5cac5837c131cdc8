/* SysTick as a cycle counter. Unlike DWT's, it also runs without a debugger and under QEMU. */
#ifndef SYSTICK_H
#define SYSTICK_H

#include "sinesmith_board.h"

#define SYST_CSR REG(0xE000E010u)
#define SYST_RVR REG(0xE000E014u)
#define SYST_CVR REG(0xE000E018u)
#define DEMCR REG(0xE000EDFCu)
#define DWT_CTRL REG(0xE0001000u)
#define SYSTICK_MASK 0xFFFFFFu
#define SYSTICK_NAME "SysTick cycles"

static inline void systick_start(void)
{
    SYST_RVR = SYSTICK_MASK;
    SYST_CVR = 0u;
    SYST_CSR = 5u; /* enabled, on the processor's clock */
}

static inline uint32_t systick_ticks(void)
{
    return SYSTICK_MASK - SYST_CVR;
}

/* Silicon lists its comparators in DWT_CTRL; QEMU has no DWT, and reads zero. */
static inline int lacks_dwt(void)
{
    DEMCR |= 1u << 24; /* TRCENA */
    return DWT_CTRL == 0u;
}

#endif
