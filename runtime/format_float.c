/* Puts out a float's exact decimal digits, rounded half to even.
 *
 * There may be over a hundred digits and there is little RAM, so they are not kept: they are made
 * once to see how they round, and again to put them out. The place of a digit is its power of 10.
 */
#include "float_bits.h"
#include "format.h"

#define DEFAULT_PRECISION 6

/* The whole part in base 100 and then the fraction in base 256, each from its low end. Where one
 * is long the other is short. */
struct digits {
    uint8_t limbs[21];
    uint8_t whole_limbs, all_limbs;
    int16_t place; /* of the next digit */
};

static void start(struct digits *number, uint32_t magnitude)
{
    uint8_t exponent = EXPONENT_FIELD(magnitude);
    uint32_t significand = magnitude & (HIDDEN_BIT - 1);
    if (exponent)
        significand |= HIDDEN_BIT;
    else
        exponent = 1;
    uint8_t point = exponent < BIAS + FRACTION_BITS ? BIAS + FRACTION_BITS - exponent : 0;
    uint32_t whole = significand >> point;
    significand -= whole << point;

    uint8_t *limbs = number->limbs, count = 0;
    for (; whole; whole /= 100)
        limbs[count++] = whole % 100;
    for (; exponent > BIAS + FRACTION_BITS; exponent--) {
        uint8_t carry = 0;
        for (uint8_t index = 0; index < count; index++) {
            uint8_t doubled = limbs[index] * 2 + carry;
            carry = doubled >= 100;
            limbs[index] = carry ? doubled - 100 : doubled;
        }
        if (carry)
            limbs[count++] = 1;
    }
    number->whole_limbs = count;
    number->place = 2 * count - 1;

    significand <<= -point & 7;
    for (point = (point + 7) >> 3; point; point--) {
        limbs[count++] = significand;
        significand >>= 8;
    }
    number->all_limbs = count;
}

/* Places must be asked for from the left, and none that holds a digit other than 0 left out. */
static uint8_t digit_at(struct digits *number, int16_t place)
{
    if (place > number->place)
        return 0;
    number->place--;
    if (place >= 0) {
        uint8_t *limb = &number->limbs[place >> 1], digit = *limb;
        if (!(place & 1)) {
            *limb = 0;
            return digit;
        }
        *limb = digit % 10;
        return digit / 10;
    }
    uint16_t carry = 0;
    for (uint8_t index = number->whole_limbs; index < number->all_limbs; index++) {
        carry += number->limbs[index] * 10;
        number->limbs[index] = carry;
        carry >>= 8;
    }
    return carry;
}

static bool has_more(const struct digits *number)
{
    for (uint8_t index = 0; index < number->all_limbs; index++)
        if (number->limbs[index])
            return true;
    return false;
}

/* Where the digits that are not 0 begin and end after rounding, and whether the last went up. */
struct rounding {
    int16_t first, last;
    bool goes_up;
};

/* Keeps `precision` digits after the point if is_fixed, or else after the first digit. */
static void round_digits(struct rounding *result, struct digits *number, int16_t precision,
                         bool is_fixed)
{
    int16_t place = number->place + 1, end = -precision, below_nine = place;
    bool has_begun = false;
    uint8_t digit = 0;
    result->first = result->last = 0;
    while (has_more(number) && (place > end || !(has_begun || is_fixed))) {
        digit = digit_at(number, --place);
        if (digit != 9)
            below_nine = place;
        if (digit) {
            result->last = place;
            if (!has_begun) {
                has_begun = true;
                result->first = place;
                if (!is_fixed)
                    end += place;
            }
        }
    }
    uint8_t following = digit_at(number, place - 1);
    result->goes_up = following > 5 || (following == 5 && (digit & 1 || has_more(number)));
    if (result->goes_up) {
        result->last = below_nine;
        if (below_nine > result->first)
            result->first = below_nine;
    }
}

static void put_word(uint32_t bits, char letter, uint8_t flags, int16_t width)
{
    const char *word = MAGNITUDE(bits) == INFINITE ? "INF" : "NAN";
    width = __open_field(__sign(IS_NEGATIVE(bits), flags), 3, flags & LEFT, width);
    while (*word)
        __put(*word++ | (letter & LOWER_CASE));
    __put_many(' ', width);
}

static void put_exponent(char letter, int8_t exponent)
{
    __put('E' | (letter & LOWER_CASE));
    __put(exponent < 0 ? '-' : '+');
    uint8_t size = exponent < 0 ? -exponent : exponent;
    __put('0' + size / 10);
    __put('0' + size % 10);
}

void __put_float(uint32_t bits, char letter, uint8_t flags, int16_t width, int16_t precision)
{
    if (MAGNITUDE(bits) >= INFINITE) {
        put_word(bits, letter, flags, width);
        return;
    }
    char style = letter | LOWER_CASE;
    if (precision < 0)
        precision = DEFAULT_PRECISION;
    if (style == 'g' && precision)
        precision--;

    struct digits number;
    struct rounding rounded;
    start(&number, MAGNITUDE(bits));
    round_digits(&rounded, &number, precision, style == 'f');

    /* The point follows the place `unit`, and the digits run from `top` down to `end`. */
    int16_t first = rounded.first, end = style == 'f' ? -precision : first - precision;
    bool has_exponent = style == 'e' || (style == 'g' && (first < -4 || first > precision));
    int16_t unit = has_exponent ? first : 0, top = first > unit ? first : unit;
    if (style == 'g' && !(flags & ALTERNATE))
        end = rounded.last < unit ? rounded.last : unit;
    bool has_point = end < unit || flags & ALTERNATE;

    int16_t length = top - end + 1 + has_point + (has_exponent ? 4 : 0);
    width = __open_field(__sign(IS_NEGATIVE(bits), flags), length, flags, width);
    start(&number, MAGNITUDE(bits));
    for (int16_t place = number.place > top ? number.place : top; place >= end; place--) {
        uint8_t digit = place < rounded.last ? 0 : digit_at(&number, place);
        if (place <= top)
            __put('0' + digit + (place == rounded.last && rounded.goes_up));
        if (place == unit && has_point)
            __put('.');
    }
    if (has_exponent)
        put_exponent(letter, first);
    __put_many(' ', width);
}
