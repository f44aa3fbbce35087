/* The header of iC's generated code, which some programs include. iC itself lends iC_quit. */
#ifndef __ICG_H
#define __ICG_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SIGINT 2
#define SIGQUIT 3
#define SIGUSR1 10
#define SIGUSR2 12
#define SIGTERM 15
#define QUIT_TERMINAL 65
#define QUIT_DEBUGGER 66
#define QUIT_SERVER 67

#endif
