/* The gateway's log: one line per event on standard error, from any thread. Under journald a line
 * carries its priority; elsewhere, the time. Control characters never reach it. */
#ifndef TURNWATCH_GATEWAY_LOG_H
#define TURNWATCH_GATEWAY_LOG_H

#include <stdint.h>

#include "model/error.h"

/* Syslog's priorities. */
enum log_level { LEVEL_ERROR = 3, LEVEL_WARNING = 4, LEVEL_INFO = 6 };

void log_line(enum log_level level, const char *format, ...) TW_PRINTF(2);

/* For a fault that comes back with every retry. Starts as {0}; one thread at a time. */
struct repeating_fault {
    char text[512];
    int64_t repeats;
    int64_t logged_ns;
};

/* Logs a new text at once, and a repeated one as a count each hour. */
void log_fault(struct repeating_fault *fault, const char *text);

/* Logs the repeats that have not been counted yet, and forgets the fault. */
void log_fault_over(struct repeating_fault *fault);

#endif
