/* The agent's two byte functions, on buffers. */
#include <stddef.h>

#include "sinesmith_agent.h"

size_t exchange(const char *request, size_t size, char *reply, size_t room);

static const char *next, *end;
static char *out, *out_end;

static int get(void)
{
    return next < end ? (uint8_t)*next++ : -1;
}

static void put(uint8_t byte)
{
    if (out < out_end) {
        *out++ = (char)byte;
    }
}

size_t exchange(const char *request, size_t size, char *reply, size_t room)
{
    static const sinesmith_port port = {.get = get, .put = put, .board = "host", .core = "host"};
    next = request;
    end = request + size;
    out = reply;
    out_end = reply + room;
    sinesmith_agent_poll(&port);
    return (size_t)(out - reply);
}
