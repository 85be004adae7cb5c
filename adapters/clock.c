#include "adapters/clock.h"

#include <errno.h>
#include <limits.h>
#include <sys/timex.h>
#include <time.h>

static int64_t read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * TW_SECOND + now.tv_nsec;
}

static struct timespec to_timespec(int64_t ns)
{
    return (struct timespec){.tv_sec = (time_t)(ns / TW_SECOND), .tv_nsec = (long)(ns % TW_SECOND)};
}

int64_t clock_now_ns(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

int64_t clock_unix_ms(int64_t monotonic_ns)
{
    return (read_clock(CLOCK_REALTIME) - (clock_now_ns() - monotonic_ns)) / TW_MILLISECOND;
}

bool clock_is_synced(void)
{
    struct timex status = {0};
    int state = adjtimex(&status);
    return state != -1 && state != TIME_ERROR;
}

void clock_sleep_until(int64_t deadline_ns)
{
    struct timespec deadline = to_timespec(deadline_ns);
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &deadline, NULL) == EINTR)
        continue;
}

int clock_ms_until(int64_t deadline_ns)
{
    int64_t now_ns = clock_now_ns();
    if (deadline_ns <= now_ns)
        return 0;
    int64_t ms = (deadline_ns - now_ns - 1) / TW_MILLISECOND + 1;
    return ms < INT_MAX ? (int)ms : INT_MAX;
}

void clock_condition_init(pthread_cond_t *condition)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

bool clock_condition_wait(pthread_cond_t *condition, pthread_mutex_t *lock, int64_t deadline_ns)
{
    struct timespec deadline = to_timespec(deadline_ns);
    return pthread_cond_timedwait(condition, lock, &deadline) != ETIMEDOUT;
}

bool clock_semaphore_wait(sem_t *semaphore, int64_t deadline_ns)
{
    struct timespec deadline = to_timespec(deadline_ns);
    return sem_clockwait(semaphore, CLOCK_MONOTONIC, &deadline) == 0 || errno != ETIMEDOUT;
}
