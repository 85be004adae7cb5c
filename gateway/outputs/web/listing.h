/* A list from the history as an answer, in JSON or CSV. It is read as the browser takes it, so a
 * long one needs no more memory than a short one. */
#ifndef TURNWATCH_GATEWAY_OUTPUTS_WEB_LISTING_H
#define TURNWATCH_GATEWAY_OUTPUTS_WEB_LISTING_H

#include "gateway/outputs/web/library.h"
#include "gateway/outputs/web/question.h"
#include "model/units.h"

/* Borrows the history and the flag until the response ends. NULL if the first slice cannot be read.
 * A later failure breaks the connection off, so that half a list cannot pass for the whole. */
struct MHD_Response *listing_response(const struct history *history,
                                      const atomic_bool *is_cancelled,
                                      const struct history_question *question, enum tw_units units,
                                      struct tw_error *err);

#endif
