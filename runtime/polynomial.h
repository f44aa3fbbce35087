/* Series for the mathematical functions. */
#ifndef POLYNOMIAL_H
#define POLYNOMIAL_H

/* The coefficients are an array, with that of the highest power first. */
#define POLYNOMIAL(coefficients, x) \
    __polynomial(coefficients, coefficients + sizeof coefficients / sizeof(float), x)

float __polynomial(const float *coefficients, const float *end, float x);

#endif
