/* The pieces of printf. The compiler calls them directly where the format is a constant. */
#ifndef FORMAT_H
#define FORMAT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* One bit for each flag character, in this order. */
#define FLAG_CHARACTERS "-+ #0"
enum { LEFT = 1, PLUS = 2, BLANK = 4, ALTERNATE = 8, ZEROS = 16 };

#define LOWER_CASE 0x20

/* Between these, output is counted. It goes to the buffer, as far as there is room, or else
 * TO_CONSOLE. */
void __begin_output(char *buffer, size_t room);
int __end_output(void);
#define TO_CONSOLE NULL, 1

void __put(char character);
void __put_text(const char *text);
void __put_many(char character, int16_t count);
void __put_unsigned(uint32_t value);
void __put_signed(int32_t value);

/* A negative width aligns to the left, and a negative precision is none. */
void __put_character(char character, uint8_t flags, int16_t width);
void __put_string(const char *text, uint8_t flags, int16_t width, int16_t precision);
void __put_pointer(const void *pointer, uint8_t flags, int16_t width);
void __put_integer(uint32_t value, char letter, uint8_t flags, int16_t width, int16_t precision);
void __put_float(uint32_t bits, char letter, uint8_t flags, int16_t width, int16_t precision);

/* The character before a signed number, or 0. */
char __sign(bool is_negative, uint8_t flags);

/* Puts out what comes before `length` characters in a field: padding, and a prefix of up to two
 * characters, the first in the low byte. Gives the number of blanks that must follow them. */
int16_t __open_field(uint16_t prefix, int16_t length, uint8_t flags, int16_t width);

#endif
