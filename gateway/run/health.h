/* Watches the devices: their keys in the `health` topic, and their alerts. */
#ifndef TURNWATCH_GATEWAY_RUN_HEALTH_H
#define TURNWATCH_GATEWAY_RUN_HEALTH_H

#include "adapters/bus.h"
#include "model/lathe/lathe.h"

/* Starts as {0}. Main thread. */
struct health {
    int64_t counted_ns; /* when poll rates were last worked out */
    int64_t polls[MAX_DEVICES];
    double rates[MAX_DEVICES];
};

/* Call it when the buses have been started, or started again. */
void health_restart_rates(struct health *health, int64_t now_ns);

/* Raises and clears their alerts, and sets *sees_lathe to whether every device that is needed for
 * that answers. While one is starting it is left alone, so that a reload does not make it blink. */
void health_watch_devices(struct lathe *lathe, const struct device_list *devices,
                          struct buses *buses, bool *sees_lathe);

/* False if a bus's thread is stuck. A device that is merely off is no fault of ours. */
bool health_buses_turn(const struct device_list *devices, struct buses *buses, int64_t now_ns);

/* Adds the poll rates since the last call, and the errors since polling began. */
void health_describe_devices(struct health *health, const struct device_list *devices,
                             struct buses *buses, int64_t now_ns, struct tw_record *fields);

#endif
