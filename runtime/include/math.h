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

float fabsf(float);
float floorf(float);
float ceilf(float);
float truncf(float);
float roundf(float);
float rintf(float);
float nearbyintf(float);
float sqrtf(float);
float cbrtf(float);
float expf(float);
float exp2f(float);
float expm1f(float);
float logf(float);
float log2f(float);
float log10f(float);
float log1pf(float);
float sinf(float);
float cosf(float);
float tanf(float);
float asinf(float);
float acosf(float);
float atanf(float);
float sinhf(float);
float coshf(float);
float tanhf(float);
long lroundf(float);
long lrintf(float);
float copysignf(float, float);
float fminf(float, float);
float fmaxf(float, float);
float fmodf(float, float);
float hypotf(float, float);
float powf(float, float);
float atan2f(float, float);
float ldexpf(float, int);
float frexpf(float, int *);
float modff(float, float *);

double fabs(double);
double floor(double);
double ceil(double);
double trunc(double);
double round(double);
double rint(double);
double nearbyint(double);
double sqrt(double);
double cbrt(double);
double exp(double);
double exp2(double);
double expm1(double);
double log(double);
double log2(double);
double log10(double);
double log1p(double);
double sin(double);
double cos(double);
double tan(double);
double asin(double);
double acos(double);
double atan(double);
double sinh(double);
double cosh(double);
double tanh(double);
long lround(double);
long lrint(double);
double copysign(double, double);
double fmin(double, double);
double fmax(double, double);
double fmod(double, double);
double hypot(double, double);
double pow(double, double);
double atan2(double, double);
double ldexp(double, int);
double frexp(double, int *);
double modf(double, double *);

#endif
