// The math of a motor drive, in C++. Each function has a place in another part of the language.
#include <math.h>
#include <stdint.h>

namespace drive {

struct Trig {
    static int16_t sine(uint8_t phase);
};

__attribute__((noinline)) int16_t Trig::sine(uint8_t phase)
{
    return (int16_t)lround(32767 * sin(phase * (6.283185307179586 / 256)));
}

__attribute__((noinline)) int16_t bearing(int8_t x, int8_t y)
{
    const double across = x, up = fabs(y);
    const double ratio = x == 0 && y == 0 ? 1 : (fabs(across) - up) / (fabs(across) + up);
    const double folded = 8192 - ratio * (10240 - 2048 * ratio * ratio);
    const double angle = x < 0 ? 32768 - folded : folded;
    return (int16_t)(int32_t)(y < 0 ? -angle : angle);
}

} // namespace drive

extern "C" __attribute__((noinline)) uint8_t brightness(uint8_t level)
{
    static const struct Curve {
        uint8_t at[256];
        constexpr Curve() : at()
        {
            for (int i = 0; i < 256; i++) at[i] = (uint8_t)((i * i + 40 * i + 147) / 295);
        }
    } curve;
    return curve.at[level];
}

extern "C" __attribute__((noinline)) float pitch(float note)
{
    return (float)(440 * pow(2, (note - 69) / 12));
}

extern "C" int step(int input)
{
    return drive::Trig::sine(input) + drive::bearing(input, input >> 8) + brightness(input) + pitch(input);
}
