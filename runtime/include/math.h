/* Mathematics in single precision. A function for double is the one for float. */
#ifndef __MATH_H
#define __MATH_H

#define M_E 2.718281828f
#define M_LOG2E 1.442695041f
#define M_LOG10E 0.4342944819f
#define M_LN2 0.6931471806f
#define M_LN10 2.302585093f
#define M_PI 3.141592654f
#define M_PI_2 1.570796327f
#define M_PI_4 0.7853981634f
#define M_1_PI 0.3183098862f
#define M_2_PI 0.6366197724f
#define M_SQRT2 1.414213562f
#define M_SQRT1_2 0.7071067812f
#define INFINITY __builtin_bits_float(0x7F800000)
#define NAN __builtin_bits_float(0x7FC00000)
#define HUGE_VAL INFINITY
#define HUGE_VALF INFINITY

#define __magnitude_bits(x) (__builtin_float_bits(x) & 0x7FFFFFFF)
#define isnan(x) (__magnitude_bits(x) > 0x7F800000)
#define isinf(x) (__magnitude_bits(x) == 0x7F800000)
#define isfinite(x) (__magnitude_bits(x) < 0x7F800000)
#define isnormal(x) (__magnitude_bits(x) - 0x00800000 < 0x7F000000)
#define signbit(x) ((int)__builtin_float_bits(x) < 0)

float fabsf(float x);
float floorf(float x);
float ceilf(float x);
float truncf(float x);
float roundf(float x);
float rintf(float x);
float nearbyintf(float x);
float sqrtf(float x);
float cbrtf(float x);
float expf(float x);
float exp2f(float x);
float expm1f(float x);
float logf(float x);
float log2f(float x);
float log10f(float x);
float log1pf(float x);
float sinf(float x);
float cosf(float x);
float tanf(float x);
float asinf(float x);
float acosf(float x);
float atanf(float x);
float sinhf(float x);
float coshf(float x);
float tanhf(float x);
long lroundf(float x);
long lrintf(float x);
float copysignf(float x, float y);
float fminf(float x, float y);
float fmaxf(float x, float y);
float fmodf(float x, float y);
float hypotf(float x, float y);
float powf(float x, float y);
float atan2f(float y, float x);
float ldexpf(float x, int exponent);
float frexpf(float x, int *exponent);
float modff(float x, float *whole);

double fabs(double x);
double floor(double x);
double ceil(double x);
double trunc(double x);
double round(double x);
double rint(double x);
double nearbyint(double x);
double sqrt(double x);
double cbrt(double x);
double exp(double x);
double exp2(double x);
double expm1(double x);
double log(double x);
double log2(double x);
double log10(double x);
double log1p(double x);
double sin(double x);
double cos(double x);
double tan(double x);
double asin(double x);
double acos(double x);
double atan(double x);
double sinh(double x);
double cosh(double x);
double tanh(double x);
long lround(double x);
long lrint(double x);
double copysign(double x, double y);
double fmin(double x, double y);
double fmax(double x, double y);
double fmod(double x, double y);
double hypot(double x, double y);
double pow(double x, double y);
double atan2(double y, double x);
double ldexp(double x, int exponent);
double frexp(double x, int *exponent);
double modf(double x, double *whole);

#endif
