/* Copies a state of any format into one of the present format, passing over damage. That one step
 * is migration, repair, backup and restore, and keeps the two copies of the measured parts alike.
 *
 * from->forgiven counts the damage, and any other failure shows in either database. */
#ifndef TURNWATCH_GATEWAY_STATE_STATE_COPY_H
#define TURNWATCH_GATEWAY_STATE_STATE_COPY_H

#include "gateway/state/state_db.h"

/* `to` must be new. Returns whether every measurement could be read. */
bool state_copy_all(struct database *from, struct database *to);

/* The same for the measurements and their cuts alone. `to` may have others, and keeps the later of
 * two for one cut. A measurement whose cut is unreadable is copied, as `to` may yet get that. */
bool state_copy_measured(struct database *from, struct database *to);

/* With the unmeasured cuts, the parts and the logs too. */
bool state_copy_history(struct database *from, struct database *to);

/* Just one measurement. Here damage is a failure. */
void state_copy_measurement(struct database *from, struct database *to, int64_t cut);

#endif
