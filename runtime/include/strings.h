/* Where POSIX has strcasecmp. */
#ifndef __STRINGS_H
#define __STRINGS_H

#include <string.h>

#endif
