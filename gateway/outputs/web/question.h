/* What an address under /history/ asks for: docs/page.md. */
#ifndef TURNWATCH_GATEWAY_OUTPUTS_WEB_QUESTION_H
#define TURNWATCH_GATEWAY_OUTPUTS_WEB_QUESTION_H

#include "gateway/outputs/history.h"

#define HISTORY_ROUTE "/history/"

struct history_question {
    struct history_query query;
    bool is_csv;
    bool has_offset; /* or else a table's times are in the gateway's own zone */
    int64_t utc_offset_min;
};

/* Give the name after the route, then each of the address's arguments, and then finish. A value is
 * NULL if the argument has none. */
bool question_begin(struct history_question *question, const char *name, struct tw_error *err);
bool question_take(struct history_question *question, const char *key, const char *value,
                   struct tw_error *err);
bool question_finish(struct history_question *question, struct tw_error *err);

#endif
