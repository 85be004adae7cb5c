/* What is known of the part in progress, and the verdict that follows from that alone. */
#ifndef TURNWATCH_MODEL_LATHE_VERDICT_H
#define TURNWATCH_MODEL_LATHE_VERDICT_H

#include "model/lathe/assessment.h"
#include "model/text.h"

/* Of two, the later stands. */
enum verdict { VERDICT_GOOD, VERDICT_UNKNOWN, VERDICT_CHECK, VERDICT_BAD };

extern const char *const verdict_names[VERDICT_BAD + 1];

enum { REASON_SIZE = 256 };

/* Starts as {0}. */
struct findings {
    enum verdict verdict;
    char reason[REASON_SIZE];
    bool finish_is_spoilt; /* by a lost tool or chatter, so the predictions describe no surface */
    struct seen_surface *surfaces;
};

void findings_clear(struct findings *findings);

/* The first reason for the worst verdict is the one that is given. */
void findings_note(struct findings *findings, enum verdict verdict, const char *format, ...)
    TW_PRINTF(3);

/* Takes a window on a surface. Of several stretches under one name, the longest counts.
 * `assessment` is NULL for a surface that is only expected. */
void findings_add_surface(struct findings *findings, const char *name, int64_t stretch,
                          const struct tool_settings *settings,
                          const struct assessment *assessment);

/* Whether any surface so far has a limit. */
bool findings_have_limits(const struct findings *findings);

/* Judges the surfaces, and sets verdict, reason, and the worst surface's keys. */
void findings_describe(struct findings *findings, struct tw_record *fields);

#endif
