#include "gateway/workbench/inputs.h"

#include <string.h>

#include "model/signal.h"

struct tw_model *inputs_open_model(const struct arguments *arguments, struct tw_error *err)
{
    const char *name = arguments_value(arguments, "model");
    return tw_model_open(name ? name : TW_DEFAULT_MODEL, NULL, err);
}

static bool check_setting(const struct tw_model *model, const char *name, struct tw_error *err)
{
    if (tw_model_find_factor(model, name) || tw_signal_find(name) || !strcmp(name, "material"))
        return true;
    struct tw_suggestion factors = {.typed = name}, signals = {.typed = name};
    for (size_t i = 0; i < tw_model_factor_count(model); i++)
        tw_suggestion_offer(&factors, tw_model_factor(model, i)->name);
    for (size_t i = 0; i < TW_SIGNAL_COUNT; i++)
        tw_suggestion_offer(&signals, tw_signals[i].name);
    return tw_refuse(err, "the model %s has no factor '%s'; %s", tw_model_name(model), name,
                     tw_suggestion_mend(!factors.nearest && signals.nearest ? &signals : &factors));
}

bool inputs_read_settings(const struct arguments *arguments, const struct tw_model *model,
                          struct tw_record *settings, struct tw_error *err)
{
    for (size_t i = 0; i < arguments->assignment_count; i++) {
        const struct assignment *assignment = &arguments->assignments[i];
        if (!check_setting(model, assignment->name, err) ||
            !assignment_apply(assignment, settings, err))
            return false;
    }
    return true;
}

void inputs_offer_responses(const struct tw_model *model, struct tw_suggestion *suggestion)
{
    for (size_t i = 0; i < tw_model_response_count(model); i++)
        tw_suggestion_offer(suggestion, tw_model_response_name(model, i));
}

bool inputs_read_limits(const struct arguments *arguments, const struct tw_model *model,
                        struct tw_record *limits, struct tw_error *err)
{
    tw_default_limits(limits);
    const char *word;
    for (size_t i = 0; (word = arguments_nth_value(arguments, "limit", i)); i++) {
        struct assignment limit;
        if (!assignment_parse(word, &limit, err))
            return false;
        if (!tw_model_has_response(model, limit.name)) {
            struct tw_suggestion suggestion = {.typed = limit.name};
            inputs_offer_responses(model, &suggestion);
            return tw_refuse(err, "--limit: the model %s does not predict '%s'; %s",
                             tw_model_name(model), limit.name, tw_suggestion_mend(&suggestion));
        }
        if (!assignment_apply(&limit, limits, err))
            return false;
    }
    return true;
}
