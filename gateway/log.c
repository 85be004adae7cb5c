#include "gateway/log.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "adapters/clock.h"
#include "model/text.h"

#define REMIND_EVERY_NS (3600 * TW_SECOND)

/* The variable is inherited, so it counts only if it names our own standard error. */
static bool goes_to_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat ours;
    char identity[48];
    return stream && fstat(STDERR_FILENO, &ours) == 0 &&
           tw_text_format(identity, sizeof identity, "%ju:%ju", (uintmax_t)ours.st_dev,
                          (uintmax_t)ours.st_ino) &&
           strcmp(stream, identity) == 0;
}

void log_line(enum log_level level, const char *format, ...)
{
    char line[1024] = "";
    if (goes_to_journal()) {
        tw_text_format(line, sizeof line, "<%d>", level);
    } else {
        time_t now = time(NULL);
        struct tm local;
        strftime(line, sizeof line, "%F %T ", localtime_r(&now, &local));
        if (level != LEVEL_INFO)
            tw_text_append(line, sizeof line, level == LEVEL_ERROR ? "error: " : "warning: ");
    }
    va_list arguments;
    va_start(arguments, format);
    tw_text_vappend(line, sizeof line, format, arguments);
    va_end(arguments);
    tw_text_make_printable(line);
    fprintf(stderr, "%s\n", line);
}

static void log_repeats(struct repeating_fault *fault)
{
    if (fault->repeats > 0)
        log_line(LEVEL_WARNING, "repeated %" PRId64 " more time%s: %s", fault->repeats,
                 fault->repeats == 1 ? "" : "s", fault->text);
    fault->repeats = 0;
    fault->logged_ns = clock_now_ns();
}

void log_fault(struct repeating_fault *fault, const char *text)
{
    char kept[sizeof fault->text];
    tw_text_copy(kept, sizeof kept, text);
    if (strcmp(fault->text, kept) != 0) {
        log_repeats(fault);
        tw_text_copy(fault->text, sizeof fault->text, kept);
        log_line(LEVEL_WARNING, "%s", text);
        return;
    }
    fault->repeats++;
    if (clock_now_ns() - fault->logged_ns >= REMIND_EVERY_NS)
        log_repeats(fault);
}

void log_fault_over(struct repeating_fault *fault)
{
    log_repeats(fault);
    fault->text[0] = '\0';
}
