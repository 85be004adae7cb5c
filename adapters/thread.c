#include "adapters/thread.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *context)
{
    int failure = pthread_create(thread, NULL, run, context);
    if (failure != 0) {
        fprintf(stderr, "turnwatch: cannot start the %s thread: %s\n", name, strerror(failure));
        abort();
    }
    pthread_setname_np(*thread, name);
}
