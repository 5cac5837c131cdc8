/* Any Cortex-M under a debugger. All of this lies in RAM, and a mailbox takes the place of a UART.
 *
 * For each request the host fills the mailbox, starts the core at `reset`, and waits until it halts.
 * So the agent sets itself up anew each time. */
#include "sinesmith_board.h"

#define VTOR REG(0xE000ED08u)
#define CANARY 0x5A17C0DEu
#define CANARIES 8u /* words at the far end of the stack */

extern volatile uint32_t bss_end[];

/* As in mailbox.py. */
typedef struct {
    uint8_t *reply;
    uint32_t room, reply_bytes, ending, request_bytes;
    uint8_t request[];
} letters;

enum { ANSWERED = 1, STACK_OVERFLOW };

#define MAILBOX ((volatile letters *)MAILBOX_ADDRESS)

void fault(void);

/* Every run ends here. The host finds this address among the vectors. */
__attribute__((naked, noinline)) void fault(void)
{
    __asm__ volatile("1: bkpt 0\n\tb 1b");
}

void board_init(void)
{
    __asm__ volatile("cpsid i");
    VTOR = VECTORS_ADDRESS; /* an M0 has no such register, and ignores this */
    (void)sinesmith_count_cycles(&board_port);
    for (uint32_t i = 0u; i < CANARIES; i++) {
        bss_end[i] = CANARY;
    }
}

static void finish(void)
{
    MAILBOX->ending = ANSWERED;
    for (uint32_t i = 0u; i < CANARIES; i++) {
        if (bss_end[i] != CANARY) {
            MAILBOX->ending = STACK_OVERFLOW;
        }
    }
    fault();
}

static int get(void)
{
    static uint32_t taken;
    if (taken == MAILBOX->request_bytes) {
        finish();
    }
    return MAILBOX->request[taken++];
}

static void put(uint8_t byte)
{
    const uint32_t count = MAILBOX->reply_bytes;
    if (count < MAILBOX->room) {
        MAILBOX->reply[count] = byte;
        MAILBOX->reply_bytes = count + 1u;
    }
}

sinesmith_port board_port = {get, put, BOARD_NAME, BOARD_CORE, 0, 0, 0u, 0};
