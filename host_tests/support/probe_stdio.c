/* Reads a probe number and an input word at a time, and writes all output words. */
#include <stdio.h>

#include "sinesmith_probes.h"

int main(void)
{
    uint32_t request[2];
    sinesmith_probe probe;
    while (fread(request, sizeof request, 1u, stdin) == 1u) {
        uint32_t output[SINESMITH_MOST_OUTPUTS] = {0u};
        if (!sinesmith_find_probe((uint8_t)request[0], &probe)) {
            return 1;
        }
        probe.call(request[1], 0u, output);
        fwrite(output, sizeof output, 1u, stdout);
    }
    return 0;
}
