/* Characters and lines on the console, which has no buffer to flush. */
#include <stdio.h>

#include "format.h"

int putchar(int character)
{
    __put(character);
    return (uint8_t)character;
}

int fputc(int character, FILE *stream) { return putchar(character); }
int putc(int character, FILE *stream) { return putchar(character); }

int fputs(const char *text, FILE *stream)
{
    __put_text(text);
    return 1;
}

int puts(const char *text)
{
    __put_text(text);
    __put('\n');
    return 1;
}

size_t fwrite(const void *items, size_t size, size_t count, FILE *stream)
{
    const char *next = items;
    for (uint16_t left = size * count; left; left--)
        __put(*next++);
    return size ? count : 0;
}

int fflush(FILE *stream) { return 0; }
void setbuf(FILE *stream, char *buffer) {}
int setvbuf(FILE *stream, char *buffer, int mode, size_t size) { return 0; }

/* A terminal ends a line with CR, LF or both. Each of these reads as one LF. */
int getchar(void)
{
    static bool follows_return;
    for (;;) {
        int16_t character = __builtin_console_get();
        if (character < 0) {
            __builtin_idle();
            continue;
        }
        bool is_repeat = follows_return && character == '\n';
        follows_return = character == '\r';
        if (!is_repeat)
            return follows_return ? '\n' : character;
    }
}

int fgetc(FILE *stream) { return getchar(); }
int getc(FILE *stream) { return getchar(); }

char *fgets(char *buffer, int size, FILE *stream)
{
    if (size < 1)
        return NULL;
    char *next = buffer;
    while (--size && (*next++ = getchar()) != '\n')
        ;
    *next = '\0';
    return buffer;
}
