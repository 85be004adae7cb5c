#include "gateway/run/output.h"

extern const struct output uplink_output;

const struct output *const outputs[MAX_OUTPUTS + 1] = {
    &uplink_output,
};
