/* What the measured parts of CMSIS-DSP need of CMSIS-Core, with the core's own instructions. */
#include <arm_acle.h>
#include <stdint.h>

#define __ALIGNED(bytes) __attribute__((aligned(bytes)))
#define __STATIC_INLINE static inline
#define __STATIC_FORCEINLINE static inline __attribute__((always_inline))
#define __ASM __asm__

#define __CLZ(word) ((uint8_t)((word) == 0 ? 32 : __builtin_clz(word)))

#if defined(__ARM_FEATURE_SAT) && !defined(__ARM_ARCH_8M_BASE__) /* where Clang claims it */
#define __SSAT __ssat
#else
__STATIC_FORCEINLINE int32_t __SSAT(int32_t value, uint32_t bits)
{
    const int32_t most = (int32_t)((1u << (bits - 1u)) - 1u);
    return value > most ? most : value < -1 - most ? -1 - most : value;
}
#endif

#if defined(__ARM_FEATURE_DSP)
#define __QADD __qadd
#define __QSUB __qsub
#define __QSUB16 __qsub16
#define __SMUAD __smuad
#endif
