/* Counts the ticks of the profiling timer, and those at which the running thread holds the
   interpreter's lock. A handler in Python could not tell, since it runs only under that lock. */

#include <signal.h>
#include <stdatomic.h>

atomic_long ticks, held;
static int (*holds_lock)(void);

static void count(int signal) {
    ticks += 1;
    held += holds_lock();
}

/* Give it PyGILState_Check. */
void install(int (*check)(void)) {
    struct sigaction action = {.sa_handler = count, .sa_flags = SA_RESTART};
    holds_lock = check;
    sigaction(SIGPROF, &action, 0);
}
