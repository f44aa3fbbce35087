/* What the C of an iC program may take for granted. iC itself lends iC_quit and the like. */
#ifndef __ICG_H
#define __ICG_H

#include <signal.h>
#include <stdio.h>

#define iC_outFP stdout
#define iC_errFP stderr
#define QUIT_TERMINAL 67
#define QUIT_DEBUGGER 68
#define QUIT_SERVER 69

#endif
