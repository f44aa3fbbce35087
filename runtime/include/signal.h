/* There are no signals, but their numbers serve as reasons to stop. */
#ifndef __SIGNAL_H
#define __SIGNAL_H

#define SIGHUP 1
#define SIGINT 2
#define SIGQUIT 3
#define SIGABRT 6
#define SIGKILL 9
#define SIGUSR1 10
#define SIGUSR2 12
#define SIGTERM 15

#endif
