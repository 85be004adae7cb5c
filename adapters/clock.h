/* The two clocks. All scheduling uses the monotonic one, because a Pi has no clock battery and
 * its calendar time jumps when the network first answers. */
#ifndef TURNWATCH_ADAPTERS_CLOCK_H
#define TURNWATCH_ADAPTERS_CLOCK_H

#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>
#include <stdint.h>

#include "model/time.h"

int64_t clock_now_ns(void);

/* What the calendar clock, as it is set now, read at a monotonic time. */
int64_t clock_unix_ms(int64_t monotonic_ns);

/* Whether the kernel's time is disciplined by NTP or the like. */
bool clock_is_synced(void);

void clock_sleep_until(int64_t deadline_ns);

/* Rounded up and never negative, as poll() wants. */
int clock_ms_until(int64_t deadline_ns);

/* A condition variable on the monotonic clock. The wait returns false at the deadline. */
void clock_condition_init(pthread_cond_t *condition);
bool clock_condition_wait(pthread_cond_t *condition, pthread_mutex_t *lock, int64_t deadline_ns);

/* Returns false at the deadline, and true if it was posted or the wait was interrupted. */
bool clock_semaphore_wait(sem_t *semaphore, int64_t deadline_ns);

#endif
