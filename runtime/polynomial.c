/* Horner's rule. */
#include "polynomial.h"

float __polynomial(const float *coefficients, const float *end, float x)
{
    float sum = *coefficients;
    while (++coefficients != end)
        sum = sum * x + *coefficients;
    return sum;
}
