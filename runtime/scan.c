/* Reads numbers from text, and sscanf. */
#include <ctype.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "float_bits.h"

#define UNLIMITED UINT16_MAX
#define NO_DIGIT 36

/* Text of which only `left` more characters may be read. */
struct input {
    const char *next;
    uint16_t left;
    bool is_negative, has_overflowed;
};

static char peek(const struct input *input, uint8_t ahead)
{
    return ahead < input->left ? input->next[ahead] : '\0';
}

static void skip(struct input *input, uint8_t count)
{
    input->next += count;
    input->left -= count;
}

static const char *after_space(const char *text)
{
    while (isspace(*text))
        text++;
    return text;
}

static uint8_t digit_value(char character)
{
    return isdigit(character) ? character - '0'
         : isalpha(character) ? tolower(character) - 'a' + 10
                              : NO_DIGIT;
}

static bool read_sign(struct input *input)
{
    char sign = peek(input, 0);
    if (sign == '-' || sign == '+')
        skip(input, 1);
    return sign == '-';
}

/* The readers give false, and leave `input` anywhere, if there is no number. */
static bool read_integer(struct input *input, uint8_t base, uint32_t *magnitude)
{
    input->is_negative = read_sign(input);
    if (peek(input, 0) == '0') {
        bool has_prefix = tolower(peek(input, 1)) == 'x' && isxdigit(peek(input, 2));
        if (base == 0)
            base = has_prefix ? 16 : 8;
        if (base == 16 && has_prefix)
            skip(input, 2);
    } else if (base == 0) {
        base = 10;
    }
    const char *start = input->next;
    uint32_t value = 0;
    for (uint8_t digit; (digit = digit_value(peek(input, 0))) < base; skip(input, 1)) {
        input->has_overflowed |= value > (UINT32_MAX - digit) / base;
        value = value * base + digit;
    }
    *magnitude = input->has_overflowed ? UINT32_MAX : value;
    return input->next != start;
}

/* The float nearest to digits * 10^exponent, unless that is all but halfway between two. */
static float scaled(uint32_t digits, int16_t exponent)
{
    if (digits == 0)
        return 0;
    /* 10 is 5 * 2. Two halves of 28 bits leave room to multiply or divide by 5. */
    uint32_t high = digits >> 28, low = digits & 0xFFFFFFF;
    int16_t binary = BIAS + 59 + exponent;
    for (;;) {
        for (; high < 1u << 27; binary--) {
            high = high << 1 | low >> 27;
            low = low << 1 & 0xFFFFFFF;
        }
        for (; high >= 1u << 28; binary++) {
            low = (low | high << 28 & 1u << 28) >> 1 | (low & 1);
            high >>= 1;
        }
        if (exponent > 0) {
            low *= 5;
            high = high * 5 + (low >> 28);
            low &= 0xFFFFFFF;
            exponent--;
        } else if (exponent < 0) {
            low |= high % 5 << 28;
            low = low / 5 | (low % 5 != 0);
            high /= 5;
            exponent++;
        } else {
            return FLOAT(__pack(high | (low != 0), binary));
        }
    }
}

static bool read_word(struct input *input, const char *word)
{
    uint8_t length = strlen(word);
    if (input->left < length || strncasecmp(input->next, word, length))
        return false;
    skip(input, length);
    return true;
}

static int16_t read_exponent(struct input *input)
{
    enum { FAR_OUT_OF_RANGE = 999 };
    if (tolower(peek(input, 0)) != 'e')
        return 0;
    struct input rest = {input->next + 1, input->left - 1};
    uint32_t size;
    if (!read_integer(&rest, 10, &size))
        return 0;
    input->next = rest.next;
    if (size > FAR_OUT_OF_RANGE)
        size = FAR_OUT_OF_RANGE;
    return rest.is_negative ? -size : size;
}

static bool read_decimal(struct input *input, float *value)
{
    uint32_t digits = 0;
    int16_t exponent = 0;
    bool has_point = false, has_digits = false;
    for (;; skip(input, 1)) {
        char character = peek(input, 0);
        if (character == '.' && !has_point) {
            has_point = true;
            continue;
        }
        if (!isdigit(character))
            break;
        has_digits = true;
        exponent -= has_point;
        if (digits < UINT32_MAX / 10)
            digits = digits * 10 + (character - '0');
        else
            exponent++;
    }
    *value = scaled(digits, exponent + read_exponent(input));
    return has_digits;
}

static bool read_float(struct input *input, float *value)
{
    bool is_negative = read_sign(input);
    if (read_word(input, "infinity") || read_word(input, "inf"))
        *value = INFINITY;
    else if (read_word(input, "nan"))
        *value = NAN;
    else if (!read_decimal(input, value))
        return false;
    if (is_negative)
        *value = -*value;
    return true;
}

static uint32_t convert_integer(const char *text, char **end, uint8_t base, bool is_signed)
{
    struct input input = {after_space(text), UNLIMITED};
    uint32_t value;
    bool is_number = read_integer(&input, base, &value);
    if (end)
        *end = (char *)(is_number ? input.next : text);
    if (is_signed && value > INT_MAX)
        return input.is_negative ? INT_MIN : INT_MAX;
    return input.is_negative && !input.has_overflowed ? -value : value;
}

long strtol(const char *text, char **end, int base)
{
    return convert_integer(text, end, base, true);
}

unsigned long strtoul(const char *text, char **end, int base)
{
    return convert_integer(text, end, base, false);
}

/* Not by way of strtol, which is five times the size. */
int atoi(const char *text)
{
    text = after_space(text);
    char sign = *text;
    if (sign == '-' || sign == '+')
        text++;
    uint32_t value = 0;
    for (uint8_t digit; (digit = *text++ - '0') < 10;)
        value = value * 10 + digit;
    return sign == '-' ? -value : value;
}

long atol(const char *text) { return atoi(text); }

float strtof(const char *text, char **end)
{
    struct input input = {after_space(text), UNLIMITED};
    float value;
    bool is_number = read_float(&input, &value);
    if (end)
        *end = (char *)(is_number ? input.next : text);
    return is_number ? value : 0;
}

double strtod(const char *text, char **end) { return strtof(text, end); }
double atof(const char *text) { return strtof(text, NULL); }

/* `set` follows a '['. Gives its closing bracket. */
static const char *set_end(const char *set)
{
    const char *end = strchr(set + 1 + (*set == '^'), ']');
    if (!end)
        __builtin_fault("sscanf's format has a '[' without a ']'");
    return end;
}

static bool is_in_set(uint8_t character, const char *set)
{
    const uint8_t *end = (const uint8_t *)set_end(set), *next = (const uint8_t *)set;
    bool is_inverted = *set == '^';
    for (next += is_inverted; next < end; next++) {
        uint8_t first = *next;
        if (next[1] == '-' && next + 2 < end)
            next += 2;
        if (first <= character && character <= *next)
            return !is_inverted;
    }
    return is_inverted;
}

/* `conversion` is at the 'c', 's' or '['. */
static bool read_characters(struct input *input, const char *conversion, char *target)
{
    const char *start = input->next;
    if (*conversion == 'c' && input->left == UNLIMITED)
        input->left = 1;
    for (char character; (character = peek(input, 0)); skip(input, 1)) {
        if (*conversion == 's' ? isspace(character)
                               : *conversion == '[' && !is_in_set(character, conversion + 1))
            break;
        if (target)
            *target++ = character;
    }
    if (input->next == start)
        return false;
    if (target && *conversion != 'c')
        *target = '\0';
    return true;
}

static bool read_conversion(struct input *input, const char *conversion, void *target, uint8_t size)
{
    union {
        uint32_t integer;
        float real;
    } value;
    char letter = tolower(*conversion);
    if (!letter || !strchr("cs[efgdiuox", letter))
        __builtin_fault("sscanf's format has a conversion that is not supported");
    if (strchr("cs[", letter))
        return read_characters(input, conversion, target);
    if (strchr("efg", letter)) {
        if (!read_float(input, &value.real))
            return false;
    } else {
        uint8_t base = letter == 'x' ? 16 : letter == 'o' ? 8 : letter == 'i' ? 0 : 10;
        if (!read_integer(input, base, &value.integer))
            return false;
        if (input->is_negative)
            value.integer = -value.integer;
    }
    if (target)
        memcpy(target, &value, size);
    return true;
}

int vsscanf(const char *text, const char *format, va_list arguments)
{
    const char *next = text;
    int16_t assigned = 0;
    for (; *format; format++) {
        if (isspace(*format)) {
            next = after_space(next);
            continue;
        }
        if (*format != '%' || *++format == '%') {
            if (*format == '%')
                next = after_space(next);
            if (*next != *format)
                return *next || assigned ? assigned : EOF;
            next++;
            continue;
        }
        void *target = *format == '*' ? NULL : va_arg(arguments, void *);
        format += *format == '*';
        uint16_t width = 0;
        for (; isdigit(*format); format++)
            width = width * 10 + (*format - '0');
        uint8_t size = sizeof(int);
        for (; *format && strchr("hlLjzt", *format); format++)
            size >>= *format == 'h';
        if (*format == 'n') {
            if (target)
                memcpy(target, &(int){next - text}, size);
            continue;
        }
        if (*format != 'c' && *format != '[')
            next = after_space(next);
        struct input input = {next, width ? width : UNLIMITED};
        if (!read_conversion(&input, format, target, size))
            return *next || assigned ? assigned : EOF;
        next = input.next;
        assigned += target != NULL;
        if (*format == '[')
            format = set_end(format + 1);
    }
    return assigned;
}

int sscanf(const char *text, const char *format, ...)
{
    return vsscanf(text, format, __builtin_variable_arguments());
}
