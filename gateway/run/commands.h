/* Takes commands from any output, one at a time and each id once, and answers on `reply` when
 * they are stored. Main thread. */
#ifndef TURNWATCH_GATEWAY_RUN_COMMANDS_H
#define TURNWATCH_GATEWAY_RUN_COMMANDS_H

#include "gateway/run/monitor.h"

struct commands;

/* Borrows both. Reads the ids of earlier runs, so it waits for the disk. */
struct commands *commands_new(struct monitor *monitor, struct inbox *inbox);

/* Answers all that are waiting first. */
void commands_free(struct commands *commands);

/* Queues a copy of a LETTER_COMMAND. */
void commands_receive(struct commands *commands, const struct letter *letter);

/* Call it after that, and on a LETTER_STORED. Returns true if a measurement has changed what is
 * learned. */
bool commands_advance(struct commands *commands);

/* Waits until all have been answered, so that the setup can be replaced. */
void commands_settle(struct commands *commands);

#endif
