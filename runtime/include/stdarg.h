/* Variable arguments. They lie one after another, and each takes four bytes at least. */
#ifndef __STDARG_H
#define __STDARG_H

typedef char *va_list;

#define __va_size(type) (sizeof(type) < 4 ? 4 : sizeof(type))
#define va_start(list, last) ((void)((list) = __builtin_variable_arguments()))
#define va_arg(list, type) (*(type *)(((list) += __va_size(type)) - __va_size(type)))
#define va_copy(to, from) ((void)((to) = (from)))
#define va_end(list) ((void)0)

#endif
