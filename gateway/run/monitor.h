/* Runs the pipeline, and turns its windows and cuts into readings, predictions and alerts.
 * Main thread. */
#ifndef TURNWATCH_GATEWAY_RUN_MONITOR_H
#define TURNWATCH_GATEWAY_RUN_MONITOR_H

#include "gateway/run/alerts.h"
#include "gateway/store/counters.h"

struct monitor {
    struct tw_pipeline *pipeline;
    int64_t windows; /* how many have been made */

    /* Private; the pointers are borrowed. */
    const struct config *config;
    struct alerts *alerts;
    struct publisher *publisher;
    struct counters *counters;
    struct tw_record published_job;
    struct {
        int64_t due_ns;
        enum tw_state state;
        const char *quality;
    } reading;
};

/* The monitor must not move afterwards. */
void monitor_init(struct monitor *monitor, const struct config *config, struct alerts *alerts,
                  struct counters *counters);

/* Publishes a cut in progress, as incomplete. */
void monitor_finish(struct monitor *monitor);

/* The old config may be freed after this. */
void monitor_configure(struct monitor *monitor, const struct config *config);

#endif
