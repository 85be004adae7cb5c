#include "model/pipeline/inputs.h"

#include "model/text.h"

static bool falls(const struct tw_inputs *inputs, const struct tw_sample *sample,
                  enum tw_signal signal)
{
    return (sample->present & tw_signal_bit(signal)) && inputs->signal[signal].value > 0 &&
           sample->value[signal] == 0;
}

uint32_t tw_inputs_blanked_by(const struct tw_inputs *inputs, const struct tw_sample *sample)
{
    if (!falls(inputs, sample, TW_TOOL) || sample->quality[TW_TOOL] != TW_GOOD ||
        sample->program[0] ||
        !(falls(inputs, sample, TW_IN_CYCLE) || falls(inputs, sample, TW_SPINDLE_RPM)))
        return 0;
    uint32_t signals = sample->present >> TW_TOOL << TW_TOOL;
    for (uint32_t left = signals; left != 0; left &= left - 1) {
        int signal = __builtin_ctz(left);
        if (sample->value[signal] != 0 || sample->quality[signal] == TW_UNAVAILABLE)
            return 0;
    }
    return signals;
}

void tw_inputs_describe_job(const struct tw_inputs *inputs, int64_t now_ns, struct tw_record *job)
{
    for (enum tw_signal signal = TW_TOOL; signal < TW_INPUT_COUNT; signal++) {
        const struct tw_input *input = &inputs->signal[signal];
        const char *name = tw_signals[signal].name;
        if (input->lifetime_ns == 0)
            continue;

        if (tw_input_quality(input, now_ns) != TW_GOOD) {
            tw_record_remove(job, name);
        } else if (signal == TW_PROGRAM && inputs->program[0]) {
            tw_record_set_text(job, name, inputs->program);
        } else if (signal == TW_TOOL || signal == TW_PROGRAM) {
            char digits[TW_DIGITS_SIZE];
            tw_record_set_text(job, name, tw_text_digits(llrint(input->value), digits));
        } else {
            tw_record_set_number(job, name, input->value);
        }
    }
}
