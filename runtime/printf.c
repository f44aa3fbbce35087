/* The printf family, for formats that are not known at compile time. */
#include <stdio.h>
#include <string.h>

#include "format.h"

struct reader {
    const char *format;
    va_list arguments;
};

static uint32_t next_argument(struct reader *reader)
{
    return va_arg(reader->arguments, uint32_t);
}

static uint8_t read_flags(struct reader *reader)
{
    static const char characters[] = FLAG_CHARACTERS "'";
    uint8_t flags = 0;
    for (const char *found; *reader->format && (found = strchr(characters, *reader->format));) {
        flags |= 1 << (found - characters);
        reader->format++;
    }
    return flags;
}

static int16_t read_number(struct reader *reader)
{
    if (*reader->format == '*') {
        reader->format++;
        return next_argument(reader);
    }
    int16_t number = 0;
    for (uint8_t digit; (digit = *reader->format - '0') < 10; reader->format++)
        number = number * 10 + digit;
    return number;
}

/* How many of an int's top bits the conversion ignores. */
static uint8_t read_length(struct reader *reader)
{
    uint8_t spare = 0;
    for (; *reader->format && strchr("hlLjzt", *reader->format); reader->format++)
        if (*reader->format == 'h')
            spare = spare ? 24 : 16;
    return spare;
}

static void put_conversion(struct reader *reader)
{
    uint8_t flags = read_flags(reader);
    int16_t width = read_number(reader), precision = -1;
    if (*reader->format == '.') {
        reader->format++;
        precision = read_number(reader);
    }
    uint8_t spare = read_length(reader);
    char letter = *reader->format++;
    if (letter == '%') {
        __put(letter);
        return;
    }
    uint32_t value = next_argument(reader);
    switch (letter) {
    case 'c':
        __put_character(value, flags, width);
        break;
    case 's':
        __put_string((const char *)value, flags, width, precision);
        break;
    case 'p':
        __put_pointer((const void *)value, flags, width);
        break;
    case 'd': case 'i':
        __put_integer((int32_t)(value << spare) >> spare, letter, flags, width, precision);
        break;
    case 'u': case 'o': case 'x': case 'X':
        __put_integer(value << spare >> spare, letter, flags, width, precision);
        break;
    case 'f': case 'F': case 'e': case 'E': case 'g': case 'G':
        __put_float(value, letter, flags, width, precision);
        break;
    default:
        __builtin_fault("printf's format has a conversion that is not supported");
    }
}

int vsnprintf(char *buffer, size_t size, const char *format, va_list arguments)
{
    struct reader reader = {format, arguments};
    __begin_output(buffer, size);
    for (char character; (character = *reader.format++);) {
        if (character == '%')
            put_conversion(&reader);
        else
            __put(character);
    }
    return __end_output();
}

int vsprintf(char *buffer, const char *format, va_list arguments)
{
    return vsnprintf(buffer, SIZE_MAX, format, arguments);
}

int vprintf(const char *format, va_list arguments)
{
    return vsnprintf(TO_CONSOLE, format, arguments);
}

int vfprintf(FILE *stream, const char *format, va_list arguments)
{
    return vprintf(format, arguments);
}

int printf(const char *format, ...)
{
    return vprintf(format, __builtin_variable_arguments());
}

int fprintf(FILE *stream, const char *format, ...)
{
    return vprintf(format, __builtin_variable_arguments());
}

int sprintf(char *buffer, const char *format, ...)
{
    return vsprintf(buffer, format, __builtin_variable_arguments());
}

int snprintf(char *buffer, size_t size, const char *format, ...)
{
    return vsnprintf(buffer, size, format, __builtin_variable_arguments());
}
