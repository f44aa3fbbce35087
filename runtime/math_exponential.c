/* Powers and logarithms. The HIGH part of a constant is so short that its multiples are exact. */
#include <math.h>

#include "float_bits.h"
#include "polynomial.h"

#define LN2_HIGH 0.693145751953125f
#define LN2_LOW 1.42860682e-6f
#define LOG10_2_HIGH 0.301025390625f
#define LOG10_2_LOW 4.60503898e-6f
#define OUT_OF_RANGE 128.f /* e to this power is infinite, and to minus this power, 0 */
#define MOST_MULTIPLIED 32

/* (e^x - 1) / x */
static const float exponential_series[] = {
    1 / 5040.f, 1 / 720.f, 1 / 120.f, 1 / 24.f, 1 / 6.f, 1 / 2.f, 1,
};
/* (2 atanh(s) - 2s) / s^3, in powers of s^2 */
static const float logarithm_series[] = {2 / 9.f, 2 / 7.f, 2 / 5.f, 2 / 3.f};

static float small_expm1(float x) { return POLYNOMIAL(exponential_series, x) * x; }

/* e^(high + low) * 2^twos. The parts are added only once the large multiple of ln 2 has gone. */
static float exponential(float high, float low, int16_t twos)
{
    int16_t count = lrintf((high + low) * M_LOG2E);
    float rest = (high - count * LN2_HIGH) + (low - count * LN2_LOW);
    return ldexpf(1 + small_expm1(rest), count + twos);
}

static bool is_out_of_range(float power) { return MAGNITUDE(BITS(power)) > BITS(OUT_OF_RANGE); }
static float limit(float power) { return isnan(power) ? NAN : signbit(power) ? 0 : INFINITY; }

float expf(float x) { return is_out_of_range(x) ? limit(x) : exponential(x, 0, 0); }
float expm1f(float x) { return fabsf(x) < M_LN2 / 2 ? small_expm1(x) : expf(x) - 1; }

float exp2f(float x)
{
    if (is_out_of_range(x * M_LN2))
        return limit(x);
    float whole = rintf(x);
    return exponential((x - whole) * M_LN2, 0, whole);
}

/* A finite positive number is 2^twos * (1 + excess), and ln(1 + excess) is excess + correction. */
struct logarithm {
    int twos;
    float excess, correction;
};

static void split(struct logarithm *parts, float x)
{
    float fraction = frexpf(x, &parts->twos);
    if (BITS(fraction) < BITS(M_SQRT1_2)) {
        fraction = FLOAT(BITS(fraction) + HIDDEN_BIT);
        parts->twos--;
    }
    float excess = fraction - 1, s = excess / (fraction + 1), square = s * s;
    parts->excess = excess;
    parts->correction = (POLYNOMIAL(logarithm_series, square) * square - excess) * s;
}

/* To the base in which the logarithm of 2 is two_high + two_low, and that of e is of_e. */
static float logarithm(float x, float two_high, float two_low, float of_e)
{
    if (!x)
        return -INFINITY;
    if (BITS(x) >= INFINITE)
        return BITS(x) == INFINITE ? x : NAN;
    struct logarithm parts;
    split(&parts, x);
    float twos = parts.twos;
    return twos * two_high + (twos * two_low + (parts.excess + parts.correction) * of_e);
}

float logf(float x) { return logarithm(x, LN2_HIGH, LN2_LOW, 1); }
float log2f(float x) { return logarithm(x, 1, 0, M_LOG2E); }
float log10f(float x) { return logarithm(x, LOG10_2_HIGH, LOG10_2_LOW, M_LOG10E); }

/* The ratio makes up for the rounding of 1 + x. */
float log1pf(float x)
{
    float sum = 1 + x;
    return sum == 1 || sum == INFINITY ? x : logf(sum) * (x / (sum - 1));
}

/* The top half of the significand: the product of two such numbers is exact. */
static float upper(float x) { return FLOAT(BITS(x) & 0xFFFFF000); }

/* For x finite and positive. An error in y ln x is a relative error in the result, and y ln x may
 * be near 100, so its large terms are kept exact. */
static float real_power(float x, float y)
{
    struct logarithm parts;
    split(&parts, x);
    float twos = parts.twos, excess = parts.excess;
    float rough = y * (twos * M_LN2 + (excess + parts.correction));
    if (is_out_of_range(rough))
        return limit(rough);
    float y_high = upper(y), y_low = y - y_high, excess_high = upper(excess);
    float doublings = y_high * twos, whole = truncf(doublings);
    float small = (doublings - whole + y_low * twos) * M_LN2;
    small += y_low * excess + y_high * (excess - excess_high);
    return exponential(y_high * excess_high, small + y * parts.correction, whole);
}

/* Exact whenever the result is a float, as people expect of pow(10, 3). */
static float whole_power(float x, uint8_t count)
{
    float result = 1;
    for (; count; count >>= 1, x *= x)
        if (count & 1)
            result *= x;
    return result;
}

static float positive_power(float x, float y, bool is_whole)
{
    if (BITS(x) == BITS(1))
        return 1;
    if (!x || isinf(x) || isinf(y))
        return limit(x < 1 ? -y : y);
    if (is_whole && MAGNITUDE(BITS(y)) <= BITS(MOST_MULTIPLIED)) {
        float result = whole_power(x, fabsf(y));
        if (isnormal(result))
            return signbit(y) ? 1 / result : result;
    }
    return BITS(y) == BITS(0.5f) ? sqrtf(x) : real_power(x, y);
}

float powf(float x, float y)
{
    if (!y || BITS(x) == BITS(1))
        return 1;
    bool is_whole = BITS(truncf(y)) == BITS(y);
    if (isnan(x) || isnan(y) || (x < 0 && isfinite(x) && !is_whole))
        return NAN;
    float result = positive_power(fabsf(x), y, is_whole);
    bool is_odd = is_whole && MAGNITUDE(BITS(y)) < BITS(0x1p24f) && (int32_t)y & 1;
    return is_odd ? copysignf(result, x) : result;
}

/* One step of Newton's method makes whole roots exact. */
float cbrtf(float x)
{
    if (!x || !isfinite(x))
        return x;
    float root = copysignf(expf(logf(fabsf(x)) / 3), x);
    return root - (root - x / (root * root)) / 3;
}

/* Half of e^|x|, which is finite a little further out than e^|x| is. */
static float half_exponential(float x)
{
    x = fabsf(x);
    return is_out_of_range(x) ? limit(x) : exponential(x, 0, -1);
}

float coshf(float x)
{
    float half = half_exponential(x);
    return half + 0.25f / half;
}

float sinhf(float x)
{
    if (fabsf(x) < 1)
        return (expm1f(x) - expm1f(-x)) / 2;
    float half = half_exponential(x);
    return copysignf(half - 0.25f / half, x);
}

float tanhf(float x)
{
    float less = expm1f(-2 * fabsf(x));
    return copysignf(less / (less + 2), x);
}
