/* Blocks of memory. No object has more than 32767 bytes, so sizes are cut to 16 bits. */
#include <stdint.h>
#include <string.h>

/* The compiler calls these two for structs and initialisers. */
void __copy(uint8_t *to, const uint8_t *from, uint16_t size)
{
    for (const uint8_t *end = from + size; from != end;)
        *to++ = *from++;
}

void __clear(uint8_t *to, uint16_t size)
{
    for (const uint8_t *end = to + size; to != end;)
        *to++ = 0;
}

void *memcpy(void *to, const void *from, size_t size)
{
    __copy(to, from, size);
    return to;
}

void *memmove(void *to, const void *from, size_t size)
{
    if (to <= from)
        return memcpy(to, from, size);
    for (uint16_t index = size; index--;)
        ((uint8_t *)to)[index] = ((const uint8_t *)from)[index];
    return to;
}

void *memset(void *to, int byte, size_t size)
{
    for (uint8_t *next = to, *end = next + size; next != end;)
        *next++ = byte;
    return to;
}

int memcmp(const void *left, const void *right, size_t size)
{
    const uint8_t *one = left, *other = right;
    for (const uint8_t *end = one + size; one != end; one++, other++)
        if (*one != *other)
            return *one - *other;
    return 0;
}

void *memchr(const void *block, int byte, size_t size)
{
    for (const uint8_t *next = block; size; size--, next++)
        if (*next == (uint8_t)byte)
            return (void *)next;
    return NULL;
}
