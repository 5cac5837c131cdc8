#include "sinesmith_board.h"
#include "sinesmith_start.h"

#define AIRCR REG(0xE000ED0Cu)
#define CPACR REG(0xE000ED88u)

void reset(void);
void fault(void);

void reset(void)
{
#if defined(__ARM_FP)
    CPACR |= 0xFu << 20; /* full access to the FPU */
    __asm__ volatile("dsb\n\tisb" ::: "memory");
#endif
    start();
}

/* Restart, so that the host finds an agent that answers everything but the fatal request. */
__attribute__((weak)) void fault(void)
{
    AIRCR = 0x05FA0004u;
    for (;;) {
    }
}

/* No interrupt is ever enabled, and the other faults escalate to HardFault. */
__attribute__((section(".boot"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {reset, fault, fault}};
