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

int abs(int);
long labs(long);
div_t div(int, int);
ldiv_t ldiv(long, long);
int atoi(const char *);
long atol(const char *);
long strtol(const char *, char **, int);
unsigned long strtoul(const char *, char **, int);
double atof(const char *);
double strtod(const char *, char **);
float strtof(const char *, char **);
int rand(void);
void srand(unsigned);
long random(void);
void srandom(unsigned);
void qsort(void *, size_t, size_t, int (*)(const void *, const void *));
void *bsearch(const void *, const void *, size_t, size_t, int (*)(const void *, const void *));
void exit(int);
void abort(void);

#endif
