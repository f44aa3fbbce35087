/* The functions for double, which is float. */
#include <math.h>

double fabs(double x) { return fabsf(x); }
double floor(double x) { return floorf(x); }
double ceil(double x) { return ceilf(x); }
double trunc(double x) { return truncf(x); }
double round(double x) { return roundf(x); }
double rint(double x) { return rintf(x); }
double nearbyint(double x) { return nearbyintf(x); }
double sqrt(double x) { return sqrtf(x); }
double cbrt(double x) { return cbrtf(x); }
double exp(double x) { return expf(x); }
double exp2(double x) { return exp2f(x); }
double expm1(double x) { return expm1f(x); }
double log(double x) { return logf(x); }
double log2(double x) { return log2f(x); }
double log10(double x) { return log10f(x); }
double log1p(double x) { return log1pf(x); }
double sin(double x) { return sinf(x); }
double cos(double x) { return cosf(x); }
double tan(double x) { return tanf(x); }
double asin(double x) { return asinf(x); }
double acos(double x) { return acosf(x); }
double atan(double x) { return atanf(x); }
double sinh(double x) { return sinhf(x); }
double cosh(double x) { return coshf(x); }
double tanh(double x) { return tanhf(x); }
long lround(double x) { return lroundf(x); }
long lrint(double x) { return lrintf(x); }
double copysign(double x, double y) { return copysignf(x, y); }
double fmin(double x, double y) { return fminf(x, y); }
double fmax(double x, double y) { return fmaxf(x, y); }
double fmod(double x, double y) { return fmodf(x, y); }
double hypot(double x, double y) { return hypotf(x, y); }
double pow(double x, double y) { return powf(x, y); }
double atan2(double y, double x) { return atan2f(y, x); }
double ldexp(double x, int exponent) { return ldexpf(x, exponent); }
double frexp(double x, int *exponent) { return frexpf(x, exponent); }
double modf(double x, double *whole) { return modff(x, whole); }
