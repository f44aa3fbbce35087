/* The functions whose results are exact or correctly rounded. They work on bits. */
#include <math.h>

#include "float_bits.h"

#define HALF 0x3F000000u

float fabsf(float x) { return FLOAT(MAGNITUDE(BITS(x))); }
float copysignf(float x, float y) { return FLOAT(MAGNITUDE(BITS(x)) | (BITS(y) & SIGN_BIT)); }
float fminf(float x, float y) { return x < y || isnan(y) ? x : y; }
float fmaxf(float x, float y) { return x > y || isnan(y) ? x : y; }

float truncf(float x)
{
    uint32_t bits = BITS(x);
    uint8_t exponent = EXPONENT_FIELD(bits);
    if (exponent < BIAS)
        return FLOAT(bits & SIGN_BIT);
    return FLOAT(bits & ~((HIDDEN_BIT - 1) >> (exponent - BIAS)));
}

float floorf(float x)
{
    float whole = truncf(x);
    return signbit(x) && BITS(whole) != BITS(x) ? whole - 1 : whole;
}

float ceilf(float x) { return -floorf(-x); }

/* Just under a half, since adding a whole half would round the float below it up. */
float roundf(float x) { return truncf(x + copysignf(FLOAT(HALF - 1), x)); }

/* From 2^23 on floats are whole, so adding that much makes the arithmetic round. */
float rintf(float x)
{
    const float all_whole = 0x1p23f;
    if (MAGNITUDE(BITS(x)) >= BITS(all_whole))
        return x;
    return copysignf(fabsf(x) + all_whole - all_whole, x);
}

float nearbyintf(float x) { return rintf(x); }
long lroundf(float x) { return roundf(x); }
long lrintf(float x) { return rintf(x); }

float modff(float x, float *whole)
{
    *whole = truncf(x);
    return copysignf(isinf(x) ? 0 : x - *whole, x);
}

static bool is_zero_or_not_finite(float x)
{
    return MAGNITUDE(BITS(x)) - 1 >= INFINITE - 1;
}

float frexpf(float x, int *exponent)
{
    *exponent = 0;
    if (is_zero_or_not_finite(x))
        return x;
    uint32_t fraction = __unpack(MAGNITUDE(BITS(x))) - HIDDEN_BIT;
    *exponent = __unpacked_exponent - (BIAS - 1);
    return copysignf(FLOAT(HALF | fraction), x);
}

float ldexpf(float x, int exponent)
{
    enum { BEYOND_RANGE = 400 };
    if (is_zero_or_not_finite(x))
        return x;
    if (exponent > BEYOND_RANGE)
        exponent = BEYOND_RANGE;
    if (exponent < -BEYOND_RANGE)
        exponent = -BEYOND_RANGE;
    uint32_t significand = __unpack(MAGNITUDE(BITS(x))) << 8;
    return copysignf(FLOAT(__pack(significand, __unpacked_exponent + exponent)), x);
}

float fmodf(float x, float y)
{
    uint32_t rest = MAGNITUDE(BITS(x)), divisor = MAGNITUDE(BITS(y));
    if (rest >= INFINITE || divisor > INFINITE || divisor == 0)
        return NAN;
    if (rest < divisor)
        return x;
    rest = __unpack(rest);
    int16_t exponent = __unpacked_exponent;
    divisor = __unpack(divisor);
    for (;; rest <<= 1, exponent--) {
        if (rest >= divisor)
            rest -= divisor;
        if (exponent == __unpacked_exponent)
            return copysignf(FLOAT(__pack(rest, exponent + 8)), x);
    }
}

float sqrtf(float x)
{
    uint32_t bits = BITS(x);
    if (MAGNITUDE(bits) == 0 || bits == INFINITE)
        return x;
    if (bits > INFINITE)
        return NAN;
    uint32_t rest = __unpack(bits) << 2;
    int16_t exponent = __unpacked_exponent + BIAS;
    if (exponent & 1)
        rest <<= 1;
    /* A bit of the root at a time, one more than the result has. `twice` is twice the root. */
    uint32_t twice = 0;
    for (uint32_t bit = HIDDEN_BIT << 2; bit > 1; bit >>= 1, rest <<= 1) {
        uint32_t trial = twice + bit;
        if (rest >= trial) {
            rest -= trial;
            twice = trial + bit;
        }
    }
    return FLOAT(__pack(rest ? twice | 1 : twice, (exponent >> 1) + 5));
}
