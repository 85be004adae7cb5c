#ifndef TURNWATCH_ADAPTERS_THREAD_H
#define TURNWATCH_ADAPTERS_THREAD_H

#include <pthread.h>

/* Starts a thread under a name that `top -H` shows. Like allocation, it aborts on failure. */
void thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *context);

#endif
