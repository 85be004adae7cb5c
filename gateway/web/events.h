/* The board as a stream of server-sent events, one for each browser. */
#ifndef TURNWATCH_GATEWAY_WEB_EVENTS_H
#define TURNWATCH_GATEWAY_WEB_EVENTS_H

#include <stdatomic.h>

#include "gateway/web/board.h"
#include "gateway/web/library.h"

/* `open_streams` counts this one until it ends. NULL if there are too many already. */
struct MHD_Response *events_response(struct board *board, atomic_int *open_streams);

#endif
