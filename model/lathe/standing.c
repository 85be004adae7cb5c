#include "model/lathe/standing.h"

#include <string.h>

#include "model/job.h"
#include "model/lathe/alerts.h"
#include "model/lathe/core.h"
#include "model/record_text.h"

static bool calls_for_new_edge(const char *kind)
{
    return tw_text_is_among(kind, edge_limits) || strcmp(kind, "tool_break") == 0 ||
           strcmp(kind, "tool_missing") == 0;
}

struct lathe_standing lathe_standing(const struct lathe *lathe)
{
    struct lathe_standing standing = {.is_known = lathe->load != LOAD_PENDING,
                                      .has_state = lathe->load == LOAD_DONE};
    for (const struct tool *tool = lathe->tools; tool; tool = tool->next) {
        for (const struct alert *alert = tool->alerts; alert; alert = alert->next) {
            const struct tw_record *message = alert_message(alert);
            if (message->count == 0)
                continue;
            bool is_alarm = tw_record_says(message, "severity", "alarm");
            standing.has_alarm |= is_alarm && !alert->acknowledged;
            standing.has_warning |= !is_alarm || alert->acknowledged;
            standing.needs_edge |= is_alarm && calls_for_new_edge(tw_job_name(message, "kind"));
        }
    }
    return standing;
}
