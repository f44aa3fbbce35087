/* Angles. Each function reduces its argument to where a short Taylor series is enough. */
#include <math.h>

#include "float_bits.h"
#include "polynomial.h"

#define QUARTER_TURN_BITS 30
#define WINDOW_BYTES 10

/* The bits of 2/pi, after 32 zeros. */
static const uint8_t two_over_pi[] = {
    0x00, 0x00, 0x00, 0x00, 0xA2, 0xF9, 0x83, 0x6E, 0x4E, 0x44, 0x15, 0x29, 0xFC, 0x27,
    0x57, 0xD1, 0xF5, 0x34, 0xDD, 0xC0, 0xDB, 0x62, 0x95, 0x99, 0x3C, 0x43, 0x90, 0x41,
};

static const float sine_series[] = {1 / 362880.f, -1 / 5040.f, 1 / 120.f, -1 / 6.f, 1};
static const float cosine_series[] = {1 / 40320.f, -1 / 720.f, 1 / 24.f, -1 / 2.f, 1};
static const float arctangent_series[] = {
    1 / 13.f, -1 / 11.f, 1 / 9.f, -1 / 7.f, 1 / 5.f, -1 / 3.f, 1,
};

/* The quarter turns that `reduce` last took away. Only the lowest two bits count. */
static uint8_t quarters;

/* What is left of |x| after the nearest number of quarter turns, after Payne and Hanek: of 2/pi,
 * only a window matters. Earlier bits give whole turns, and later ones too little. */
static float reduce(float x)
{
    uint32_t bits = MAGNITUDE(BITS(x));
    quarters = 0;
    if (bits <= BITS(M_PI_4))
        return FLOAT(bits);
    uint32_t significand = __unpack(bits), product = 0, high = 0, low = 0;
    uint8_t first_bit = __unpacked_exponent - (BIAS + FRACTION_BITS - QUARTER_TURN_BITS);
    const uint8_t *window = two_over_pi + (first_bit >> 3);
    for (uint8_t index = WINDOW_BYTES; index; index--) {
        uint8_t byte = (window[index - 1] << 8 | window[index]) >> (8 - (first_bit & 7));
        product = (product >> 8) + significand * byte;
        low = low >> 8 | high << 24;
        high = high >> 8 | product << 24;
    }
    quarters = (high + (1u << (QUARTER_TURN_BITS - 1))) >> QUARTER_TURN_BITS;
    int32_t rest = high - ((uint32_t)quarters << QUARTER_TURN_BITS);
    return (rest + low * 0x1p-32f) * (M_PI_2 / (1 << QUARTER_TURN_BITS));
}

/* The sine of a small angle plus some quarter turns. */
static float turned_sine(float angle, uint8_t turns)
{
    float square = angle * angle;
    float result = turns & 1 ? POLYNOMIAL(cosine_series, square)
                             : POLYNOMIAL(sine_series, square) * angle;
    return turns & 2 ? -result : result;
}

float sinf(float x)
{
    float angle = reduce(x);
    return isfinite(x) ? turned_sine(angle, signbit(x) ? quarters + 2 : quarters) : NAN;
}

float cosf(float x)
{
    float angle = reduce(x);
    return isfinite(x) ? turned_sine(angle, quarters + 1) : NAN;
}

float tanf(float x) { return sinf(x) / cosf(x); }

/* For a ratio from 0 to 1. */
static float arctangent(float ratio)
{
    float base = 0;
    if (BITS(ratio) > BITS(M_SQRT2 - 1)) {
        base = M_PI_4;
        ratio = (ratio - 1) / (ratio + 1);
    }
    return base + POLYNOMIAL(arctangent_series, ratio * ratio) * ratio;
}

float atan2f(float y, float x)
{
    uint32_t rise = MAGNITUDE(BITS(y)), run = MAGNITUDE(BITS(x));
    if (rise > INFINITE || run > INFINITE)
        return NAN;
    float angle;
    if (rise == run)
        angle = rise ? M_PI_4 : 0;
    else if (rise < run)
        angle = arctangent(FLOAT(rise) / FLOAT(run));
    else
        angle = M_PI_2 - arctangent(FLOAT(run) / FLOAT(rise));
    return copysignf(signbit(x) ? M_PI - angle : angle, y);
}

/* The third side of a right triangle whose hypotenuse is 1. */
static float other_side(float x) { return sqrtf((1 - x) * (1 + x)); }

float atanf(float x) { return atan2f(x, 1); }
float asinf(float x) { return atan2f(x, other_side(x)); }
float acosf(float x) { return atan2f(other_side(x), x); }

float hypotf(float x, float y)
{
    if (isinf(x) || isinf(y))
        return INFINITY;
    int exponent;
    frexpf(fmaxf(fabsf(x), fabsf(y)), &exponent);
    x = ldexpf(x, -exponent);
    y = ldexpf(y, -exponent);
    return ldexpf(sqrtf(x * x + y * y), exponent);
}
