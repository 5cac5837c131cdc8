/* The test agent: answers `sinesmith sweep` over any byte stream. No heap, no interrupts. */
#ifndef SINESMITH_AGENT_H
#define SINESMITH_AGENT_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Only `get` and `put` are needed; leave the rest zero if you like. */
typedef struct {
    int (*get)(void);     /* the next byte received, or -1 if there is none yet */
    void (*put)(uint8_t); /* sends one byte, and may wait to do so */
    const char *board;
    const char *core;
    const char *timer;       /* what `ticks` counts */
    uint32_t (*ticks)(void); /* a counter that runs upward */
    uint32_t tick_mask;      /* its largest value, 2^n - 1 */
    int (*emulated)(void);   /* true under an emulator, whose timing means nothing */
} sinesmith_port;

/* Serves what has arrived, then returns. Call it often enough that no byte is lost. */
void sinesmith_agent_poll(const sinesmith_port *port);

/* Starts a counter of the core's cycles, and makes it the port's timer. It takes DWT or SysTick on
 * a Cortex-M, Timer1 on an AVR, CCOUNT on an Xtensa and mcycle on a RISC-V. Returns 0, and leaves
 * the timer as it was, if none counts. It also names the core, unless the port does. */
int sinesmith_count_cycles(sinesmith_port *port);

/* What a bare return takes. It belongs to a function's time, yet is taken off with the empty one. */
extern uint8_t sinesmith_return_ticks;

#ifdef __cplusplus
}
#endif

#endif
