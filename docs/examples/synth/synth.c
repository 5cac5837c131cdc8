/* A synthesizer voice: one second of an A major chord, as raw 16-bit samples on standard output. */
#include <stdio.h>

#include "voice.h"

#define SAMPLE_RATE_HZ 48000u
#define BLOCK 64u
#define NOTES 3u

static voice_osc notes[NOTES];

/* What an audio interrupt would call for each half of its DMA buffer. */
static void render(int16_t *out)
{
    int16_t partial[NOTES][BLOCK];
    for (size_t note = 0u; note < NOTES; note++) {
        voice_osc_fill(&notes[note], partial[note], BLOCK);
    }
    for (size_t i = 0u; i < BLOCK; i++) {
        out[i] = (int16_t)(((int32_t)partial[0][i] + partial[1][i] + partial[2][i]) / 3);
    }
}

int main(void)
{
    static const uint32_t millihertz[NOTES] = {440000u, 554365u, 659255u};
    for (size_t note = 0u; note < NOTES; note++) {
        voice_osc_set_frequency(&notes[note], millihertz[note], SAMPLE_RATE_HZ * 1000u);
    }
    for (uint32_t done = 0u; done < SAMPLE_RATE_HZ; done += BLOCK) {
        int16_t block[BLOCK];
        render(block);
        fwrite(block, sizeof block, 1u, stdout);
    }
    return 0;
}
