/* Runs the agent on standard input and output. */
#include <stdio.h>

#include "sinesmith_agent.h"

static void put(uint8_t byte)
{
    putchar(byte);
}

static uint32_t ticks(void)
{
    static uint32_t now;
    return now++;
}

int main(void)
{
    static const sinesmith_port port = {getchar, put, "host", "host", "calls", ticks, 0xFFu, 0};
    sinesmith_agent_poll(&port);
    return 0;
}
