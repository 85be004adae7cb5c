/* Checks the zero against the one thing that sets a cut apart at any offset and polarity: it
 * shakes the dynamometer more than air does. The difference can be slight, so evidence is gathered
 * over as many cuts as it takes. */
#ifndef TURNWATCH_MODEL_PIPELINE_SHAKE_H
#define TURNWATCH_MODEL_PIPELINE_SHAKE_H

#include <stdbool.h>

#include "model/pipeline/forces.h"

/* Starts as {0}. */
struct tw_shake {
    struct tw_force_sum previous;
    struct tw_shake_tally {
        double count, sum, squares; /* of the logarithm, which a knock hardly moves */
    } in_air, in_cut;
};

/* Call it for every slice, with the tally to count it in, or NULL. */
void tw_shake_add(struct tw_shake *shake, struct tw_shake_tally *tally,
                  const struct tw_slice *slice);

enum tw_shake_verdict { TW_SHAKE_UNDECIDED, TW_SHAKE_AGREES, TW_SHAKE_SAYS_SWAPPED };

enum tw_shake_verdict tw_shake_judge(const struct tw_shake *shake);

#endif
