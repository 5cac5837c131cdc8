/* Finds a counter of the core's own cycles. The agent works without this file. */
#include "sinesmith_agent.h"

typedef uint32_t (*reader)(void);

typedef struct {
    const char *name;
    reader read; /* 0 if it does not count */
    uint32_t mask;
    uint8_t return_cycles;
} counter;

/* Many cores have the register, but not the counter behind it. */
#if defined(__GNUC__)
__attribute__((unused))
#endif
static inline reader if_it_moves(reader read)
{
    const uint32_t first = read();
    for (unsigned look = 0u; look < 1000u; look++) {
        if (read() != first) {
            return read;
        }
    }
    return 0;
}

#if defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M'

#define REG(address) (*(volatile uint32_t *)(address))
#define CPUID REG(0xE000ED00u)
#define DEMCR REG(0xE000EDFCu)
#define DWT_CTRL REG(0xE0001000u)
#define DWT_CYCCNT REG(0xE0001004u)
#define DWT_LAR REG(0xE0001FB0u)
#define SYST_CSR REG(0xE000E010u)
#define SYST_RVR REG(0xE000E014u)
#define SYST_CVR REG(0xE000E018u)
#define SYST_ENABLE 1u
#define SYST_ON_CORE_CLOCK 4u

#if defined(__ARM_FP)
#define BY_FPU(with, without) with
#else
#define BY_FPU(with, without) without
#endif

static const struct core {
    uint16_t part; /* in CPUID */
    uint8_t return_cycles;
    const char *name;
} cores[] = {
    {0xC20u, 3u, "cortex-m0"},
    {0xC60u, 2u, "cortex-m0+"},
    {0xD20u, 2u, "cortex-m23"},
    {0xC23u, 3u, "cortex-m3"},
    {0xC24u, 3u, BY_FPU("cortex-m4f", "cortex-m4")},
    {0xC27u, 3u, "cortex-m7"},
    {0xD21u, 2u, BY_FPU("cortex-m33", "cortex-m33+nofp")},
    {0xD22u, 3u, "cortex-m55"},
    {0xD23u, 3u, "cortex-m85"},
    {0u, 3u, "arm"},
};

static const struct core *this_core(void)
{
    const struct core *core = cores;
    while (core->part != 0u && core->part != ((CPUID >> 4) & 0xFFFu)) {
        core++;
    }
    return core;
}

static uint32_t dwt_cycles(void)
{
    return DWT_CYCCNT;
}

/* Right for any period that the firmware has set, if that is longer than one timed call. */
static uint32_t systick_cycles(void)
{
    static uint32_t last, total;
    const uint32_t now = SYST_CVR;
    const uint32_t has_wrapped = 0u - ((last - now) >> 31); /* a branch would vary its own time */
    total += (last - now) + (has_wrapped & (SYST_RVR + 1u));
    last = now;
    return total;
}

#define CORE_NAME (this_core()->name)

static counter started(void)
{
    counter found = {"DWT cycles", 0, UINT32_MAX, this_core()->return_cycles};
    if (((CPUID >> 16) & 0xFu) == 0xFu) { /* an M0, M0+ or M23 has no CYCCNT */
        DEMCR |= 1u << 24;                /* TRCENA */
        DWT_LAR = 0xC5ACCE55u;            /* an M7 starts locked */
        DWT_CTRL |= 1u;                   /* CYCCNTENA */
        found.read = if_it_moves(dwt_cycles);
    }
    if (found.read == 0) {
        if ((SYST_CSR & SYST_ENABLE) == 0u) {
            SYST_RVR = 0xFFFFFFu;
            SYST_CVR = 0u;
            SYST_CSR = SYST_ENABLE | SYST_ON_CORE_CLOCK;
        }
        found.name = "SysTick cycles";
        found.read = ((SYST_CSR & SYST_ON_CORE_CLOCK) != 0u) ? systick_cycles : 0;
    }
    return found;
}

#elif defined(__AVR__) && defined(__GNUC__)

#include <avr/io.h>

#define CORE_NAME "avr"

#if defined(TCCR1B) && defined(TCNT1H)
static uint32_t timer_cycles(void)
{
    return TCNT1;
}

static counter started(void)
{
    TCCR1A = 0u;
    TCCR1B = _BV(CS10); /* no prescaler */
    return (counter){"Timer1 cycles", timer_cycles, UINT16_MAX, 4u};
}
#elif defined(TCB0_CNT) && !defined(MILLIS_USE_TIMERB0) /* as on the Nano Every */
static uint32_t timer_cycles(void)
{
    return TCB0_CNT;
}

static counter started(void)
{
    TCB0_CTRLB = 0u;
    TCB0_CCMP = UINT16_MAX;
    TCB0_CTRLA = TCB_ENABLE_bm; /* no prescaler */
    return (counter){"TCB0 cycles", timer_cycles, UINT16_MAX, 4u};
}
#else
#define HAS_NO_COUNTER
#endif

#elif defined(__XTENSA__) && defined(__GNUC__)

#define CORE_NAME "xtensa"

static uint32_t ccount_cycles(void)
{
    uint32_t count;
    __asm__ volatile("rsr %0, ccount" : "=a"(count));
    return count;
}

static counter started(void)
{
    return (counter){"CCOUNT cycles", if_it_moves(ccount_cycles), UINT32_MAX, 2u};
}

/* Espressif's and WCH's cores may lack mcycle, and would trap. */
#elif defined(__riscv) && defined(__GNUC__) && !defined(ESP_PLATFORM) && !defined(ARDUINO_ARCH_CH32)

#define CORE_NAME "risc-v"

/* These instructions are spelt out because -march=rv32imac leaves out Zicsr in newer assemblers. */
static uint32_t mcycle_cycles(void)
{
    uint32_t count;
    __asm__ volatile(".insn i 0x73, 2, %0, x0, -0x500" : "=r"(count)); /* csrr mcycle */
    return count;
}

static counter started(void)
{
#if defined(PICO_RP2350) /* where it starts switched off */
    __asm__ volatile(".insn i 0x73, 1, x0, x0, 0x320"); /* csrw mcountinhibit, zero */
#endif
    return (counter){"core cycles", if_it_moves(mcycle_cycles), UINT32_MAX, 1u};
}

#elif defined(__riscv)
#define CORE_NAME "risc-v"
#define HAS_NO_COUNTER

#else
#define CORE_NAME "unknown"
#define HAS_NO_COUNTER
#endif

#if defined(HAS_NO_COUNTER)
static counter started(void)
{
    return (counter){0, 0, 0u, 0u};
}
#endif

int sinesmith_count_cycles(sinesmith_port *port)
{
    const counter found = started();
    if (port->core == 0) {
        port->core = CORE_NAME;
    }
    if (found.read != 0) {
        port->timer = found.name;
        port->ticks = found.read;
        port->tick_mask = found.mask;
        sinesmith_return_ticks = found.return_cycles;
    }
    return found.read != 0;
}
