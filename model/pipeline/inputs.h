/* The latest value of each input signal, whichever device gave it. */
#ifndef TURNWATCH_MODEL_PIPELINE_INPUTS_H
#define TURNWATCH_MODEL_PIPELINE_INPUTS_H

#include <stdbool.h>

#include "model/pipeline/sample.h"
#include "model/record.h"

struct tw_input {
    int64_t lifetime_ns; /* how long a value stays fresh; 0 if nothing supplies this signal */
    int64_t expires_ns;
    double value;
    enum tw_quality quality;
};

struct tw_inputs {
    struct tw_input signal[TW_INPUT_COUNT];
};

static inline void tw_inputs_update(struct tw_inputs *inputs, const struct tw_sample *sample)
{
    for (uint32_t left = sample->present; left != 0; left &= left - 1) {
        int index = __builtin_ctz(left);
        struct tw_input *input = &inputs->signal[index];
        input->value = sample->value[index];
        input->quality = sample->quality[index];
        input->expires_ns = sample->time_ns + input->lifetime_ns;
    }
}

static inline enum tw_quality tw_input_quality(const struct tw_input *input, int64_t now_ns)
{
    return now_ns < input->expires_ns ? input->quality : TW_STALE;
}

/* Sets in `job` each job value that a device supplies, or removes it while the device has none:
 * a stopped agent must not leave the last job standing. A tool number becomes text. */
void tw_inputs_describe_job(const struct tw_inputs *inputs, int64_t now_ns, struct tw_record *job);

#endif
