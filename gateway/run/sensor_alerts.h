/* The alerts that say why the forces cannot be trusted: `overload`, `drift` and `no_prediction`. */
#ifndef TURNWATCH_GATEWAY_RUN_SENSOR_ALERTS_H
#define TURNWATCH_GATEWAY_RUN_SENSOR_ALERTS_H

#include "gateway/run/alerts.h"

/* Call it for each window. `refusal` is why the model gave no prediction for it, or NULL. */
void sensor_alerts_step(struct alerts *alerts, const struct config *config,
                        const struct tw_window *window, const char *refusal);

#endif
