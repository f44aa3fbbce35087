/* Conversions, sorting, random numbers and ways to stop. */
#ifndef __STDLIB_H
#define __STDLIB_H

#include <stddef.h>

typedef struct {
    int quot, rem;
} div_t;
typedef div_t ldiv_t;

#define EXIT_SUCCESS 0
#define EXIT_FAILURE 1
#define RAND_MAX 2147483647

int abs(int value);
long labs(long value);
div_t div(int dividend, int divisor);
ldiv_t ldiv(long dividend, long divisor);
int atoi(const char *text);
long atol(const char *text);
long strtol(const char *text, char **end, int base);
unsigned long strtoul(const char *text, char **end, int base);
double atof(const char *text);
double strtod(const char *text, char **end);
float strtof(const char *text, char **end);
int rand(void);
void srand(unsigned seed);
long random(void);
void srandom(unsigned seed);
void qsort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *));
void *bsearch(const void *key, const void *items, size_t count, size_t size,
              int (*compare)(const void *, const void *));
void exit(int status);
void abort(void);

#endif
