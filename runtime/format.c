/* Puts out characters, strings and integers. */
#include "format.h"

#define MOST_DIGITS 11

/* A program that never sets is_counting loses all of this to the optimiser. */
static bool is_counting;
static char *next;
static uint16_t room, count;

void __begin_output(char *buffer, size_t size)
{
    is_counting = true;
    next = buffer;
    room = size > UINT16_MAX ? UINT16_MAX : size;
    count = 0;
}

int __end_output(void)
{
    is_counting = false;
    if (next && room)
        *next = '\0';
    return count;
}

void __put(char character)
{
    if (is_counting) {
        count++;
        if (next || !room) {
            if (count < room)
                *next++ = character;
            return;
        }
    }
    __builtin_console_put(character);
}

void __put_text(const char *text)
{
    for (char character; (character = *text); text++)
        __put(character);
}

void __put_many(char character, int16_t times)
{
    for (; times > 0; times--)
        __put(character);
}

/* Writes the digits and a terminator, backwards from `end`, and gives their start. */
static char *digits_of(uint32_t value, uint8_t base, char ten, char *end)
{
    *end = '\0';
    do {
        uint32_t rest = value / base;
        uint8_t digit = value - rest * base;
        *--end = digit < 10 ? '0' + digit : ten - 10 + digit;
        value = rest;
    } while (value);
    return end;
}

void __put_unsigned(uint32_t value)
{
    char digits[MOST_DIGITS];
    __put_text(digits_of(value, 10, 'a', digits + sizeof digits - 1));
}

void __put_signed(int32_t value)
{
    if (value < 0) {
        __put('-');
        value = -value;
    }
    __put_unsigned(value);
}

char __sign(bool is_negative, uint8_t flags)
{
    return is_negative ? '-' : flags & PLUS ? '+' : flags & BLANK ? ' ' : 0;
}

int16_t __open_field(uint16_t prefix, int16_t length, uint8_t flags, int16_t width)
{
    if (width < 0) {
        width = -width;
        flags |= LEFT;
    }
    for (uint16_t rest = prefix; rest; rest >>= 8)
        width--;
    width -= length;
    if (!(flags & (LEFT | ZEROS)))
        __put_many(' ', width);
    for (; prefix; prefix >>= 8)
        __put(prefix);
    if (flags & LEFT)
        return width;
    if (flags & ZEROS)
        __put_many('0', width);
    return 0;
}

void __put_character(char character, uint8_t flags, int16_t width)
{
    width = __open_field(0, 1, flags & LEFT, width);
    __put(character);
    __put_many(' ', width);
}

void __put_string(const char *text, uint8_t flags, int16_t width, int16_t precision)
{
    int16_t length = 0;
    while (length != precision && text[length])
        length++;
    width = __open_field(0, length, flags & LEFT, width);
    for (; length; length--)
        __put(*text++);
    __put_many(' ', width);
}

void __put_pointer(const void *pointer, uint8_t flags, int16_t width)
{
    if (pointer)
        __put_integer((uintptr_t)pointer, 'x', flags | ALTERNATE, width, -1);
    else
        __put_string("(nil)", flags, width, -1);
}

void __put_integer(uint32_t value, char letter, uint8_t flags, int16_t width, int16_t precision)
{
    uint8_t base = 16;
    uint16_t prefix = 0;
    if (letter == 'd' || letter == 'i') {
        base = 10;
        prefix = (uint8_t)__sign((int32_t)value < 0, flags);
        if ((int32_t)value < 0)
            value = -value;
    } else if (letter == 'u') {
        base = 10;
    } else if (letter == 'o') {
        base = 8;
    } else if (flags & ALTERNATE && value) {
        prefix = '0' | (uint8_t)letter << 8;
    }

    char digits[MOST_DIGITS + 1], *end = digits + MOST_DIGITS;
    char *first = digits_of(value, base, 'A' | (letter & LOWER_CASE), end);
    if (!value)
        first = end;
    int16_t length = end - first;
    if (precision < 0)
        precision = 1;
    else
        flags &= ~ZEROS;
    if (precision <= length)
        precision = base == 8 && flags & ALTERNATE ? length + 1 : length;

    width = __open_field(prefix, precision, flags, width);
    __put_many('0', precision - length);
    __put_text(first);
    __put_many(' ', width);
}
