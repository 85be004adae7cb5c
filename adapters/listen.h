#ifndef TURNWATCH_ADAPTERS_LISTEN_H
#define TURNWATCH_ADAPTERS_LISTEN_H

#include "config/address.h"

/* Returns a listening TCP socket, which the caller closes, or -1. A port of 0 takes a free one,
 * and is changed to it. */
int listen_on(struct address *address, struct tw_error *err);

#endif
