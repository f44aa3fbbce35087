/* Strings. */
#include <ctype.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

size_t strlen(const char *text)
{
    const char *end = text;
    while (*end)
        end++;
    return (uint16_t)(end - text);
}

size_t strnlen(const char *text, size_t most)
{
    uint16_t length = 0;
    while (length < most && text[length])
        length++;
    return length;
}

char *strcpy(char *to, const char *from)
{
    for (char *next = to; (*next++ = *from++);)
        ;
    return to;
}

char *strncpy(char *to, const char *from, size_t size)
{
    for (char *next = to, *end = to + size; next != end; next++)
        if ((*next = *from))
            from++;
    return to;
}

char *strcat(char *to, const char *from)
{
    strcpy(to + strlen(to), from);
    return to;
}

char *strncat(char *to, const char *from, size_t most)
{
    char *next = to + strlen(to);
    for (; most && *from; most--)
        *next++ = *from++;
    *next = '\0';
    return to;
}

int strcmp(const char *left, const char *right)
{
    for (; *left && *left == *right; left++)
        right++;
    return (uint8_t)*left - (uint8_t)*right;
}

int strncmp(const char *left, const char *right, size_t most)
{
    for (; most; most--, left++, right++)
        if (!*left || *left != *right)
            return (uint8_t)*left - (uint8_t)*right;
    return 0;
}

int strncasecmp(const char *left, const char *right, size_t most)
{
    for (; most; most--) {
        uint8_t one = tolower((uint8_t)*left++), other = tolower((uint8_t)*right++);
        if (!one || one != other)
            return one - other;
    }
    return 0;
}

int strcasecmp(const char *left, const char *right)
{
    return strncasecmp(left, right, SIZE_MAX);
}

char *strchr(const char *text, int character)
{
    for (; *text != (char)character; text++)
        if (!*text)
            return NULL;
    return (char *)text;
}

char *strrchr(const char *text, int character)
{
    const char *found = NULL;
    do {
        if (*text == (char)character)
            found = text;
    } while (*text++);
    return (char *)found;
}

char *strstr(const char *text, const char *part)
{
    for (uint16_t length = strlen(part); strncmp(text, part, length); text++)
        if (!*text)
            return NULL;
    return (char *)text;
}

static uint16_t span(const char *text, const char *set, bool is_inside)
{
    uint16_t length = 0;
    while (text[length] && (strchr(set, text[length]) != NULL) == is_inside)
        length++;
    return length;
}

size_t strspn(const char *text, const char *set) { return span(text, set, true); }
size_t strcspn(const char *text, const char *set) { return span(text, set, false); }

char *strpbrk(const char *text, const char *set)
{
    text += strcspn(text, set);
    return *text ? (char *)text : NULL;
}

char *strtok_r(char *text, const char *separators, char **rest)
{
    if (!text && !(text = *rest))
        return NULL;
    text += strspn(text, separators);
    char *end = text + strcspn(text, separators);
    *rest = *end ? end + 1 : end;
    if (end == text)
        return NULL;
    *end = '\0';
    return text;
}

char *strtok(char *text, const char *separators)
{
    static char *rest;
    return strtok_r(text, separators, &rest);
}
