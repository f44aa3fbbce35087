/* The IEEE single format, for the routines that work on a float's bits. */
#ifndef FLOAT_BITS_H
#define FLOAT_BITS_H

#include <stdbool.h>
#include <stdint.h>

#define SIGN_BIT 0x80000000u
#define INFINITE 0x7F800000u
#define QUIET_NAN 0x7FC00000u
#define HIDDEN_BIT 0x00800000u
#define FRACTION_BITS 23
#define BIAS 127

#define BITS(number) __builtin_float_bits(number)
#define FLOAT(bits) __builtin_bits_float(bits)
#define MAGNITUDE(bits) ((bits) & ~SIGN_BIT)
#define EXPONENT_FIELD(bits) ((uint8_t)((bits) >> FRACTION_BITS))
#define IS_NEGATIVE(bits) ((int32_t)(bits) < 0)

/* The significand of a finite magnitude that is not 0, with HIDDEN_BIT as its top bit. It leaves
 * the biased exponent, which is below 1 for a subnormal, in __unpacked_exponent. */
uint32_t __unpack(uint32_t magnitude);
extern int16_t __unpacked_exponent;

/* The magnitude nearest to significand * 2^(exponent - BIAS - 31). The significand's lowest bit
 * must be 1 if any bit below it was. */
uint32_t __pack(uint32_t significand, int16_t exponent);

#endif
