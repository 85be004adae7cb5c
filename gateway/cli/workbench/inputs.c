#include "gateway/cli/workbench/inputs.h"

#include <string.h>
#include <strings.h>

#include "model/form/level.h"
#include "model/signal.h"
#include "model/wording.h"

struct tw_model *inputs_open_model(const struct arguments *arguments, struct tw_error *err)
{
    const char *name = arguments_value(arguments, "model");
    return tw_model_open(name ? name : TW_DEFAULT_MODEL, NULL, err);
}

struct tw_display inputs_display(const struct tw_model *model, const char *typed)
{
    const struct tw_display *inch = tw_inch_key_find(typed);
    bool is_own =
        model && (tw_model_find_factor(model, typed) || tw_model_has_response(model, typed));
    return inch && !is_own ? *inch : tw_display_of(TW_METRIC, typed);
}

/* As in ra_uin, ra_uin<=63 and ra_uin_high=63. */
static bool begins_with_inch_key(const struct tw_model *model, const char *word)
{
    for (const struct tw_display *inch = tw_inch_displays; inch->key; inch++) {
        size_t length = strlen(inch->key);
        if (strncasecmp(word, inch->key, length) == 0 && strchr("<>=_", word[length]))
            return inputs_display(model, inch->key).factor != 1;
    }
    return false;
}

enum tw_units inputs_units(const struct arguments *arguments, const struct tw_model *model,
                           enum tw_units otherwise)
{
    bool is_inch = false;
    for (size_t i = 0; i < arguments->assignment_count; i++)
        is_inch |= inputs_display(model, arguments->assignments[i].name).factor != 1;
    for (size_t i = 0; i < arguments->option_count; i++)
        is_inch |= tw_slug_is_in(arguments->options[i].name, "limit minimize maximize") &&
                   begins_with_inch_key(model, arguments->options[i].value);
    return is_inch ? TW_INCH : arguments_units(arguments, otherwise);
}

static bool check_setting(const struct tw_model *model, const char *name, struct tw_error *err)
{
    if ((model && tw_model_find_factor(model, name)) || tw_signal_find(name) ||
        !strcmp(name, "material"))
        return true;
    struct tw_suggestion factors = {.typed = name}, signals = {.typed = name};
    for (size_t i = 0; model && i < tw_model_factor_count(model); i++)
        tw_suggestion_offer(&factors, tw_model_input(model, i));
    for (size_t i = 0; i < TW_SIGNAL_COUNT; i++)
        tw_suggestion_offer(&signals, tw_signals[i].name);
    if (!model)
        return tw_refuse(err, "there is no job value '%s'; %s", name, tw_suggestion_mend(&signals));
    return tw_refuse(err, "the model %s has no factor '%s'; %s", tw_model_name(model), name,
                     tw_suggestion_mend(!factors.nearest && signals.nearest ? &signals : &factors));
}

bool inputs_read_setting(const struct assignment *assignment, const struct tw_model *model,
                         struct tw_record *settings, struct tw_error *err)
{
    if (tw_model_takes_word(model, assignment->name) && tw_text_is_name(assignment->value)) {
        tw_record_set_text(settings, assignment->name, assignment->value);
        return true;
    }
    struct tw_display typed_as = inputs_display(model, assignment->name);
    return check_setting(model, typed_as.metric_key, err) &&
           assignment_apply(assignment, &typed_as, settings, err);
}

bool inputs_read_settings(const struct arguments *arguments, const struct tw_model *model,
                          struct tw_record *settings, struct tw_error *err)
{
    for (size_t i = 0; i < arguments->assignment_count; i++) {
        if (!inputs_read_setting(&arguments->assignments[i], model, settings, err))
            return false;
    }
    return true;
}

static void offer_responses(const struct tw_model *model, struct tw_suggestion *suggestion)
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
        struct tw_display typed_as = inputs_display(model, limit.name);
        if (!tw_model_has_response(model, typed_as.metric_key)) {
            struct tw_suggestion suggestion = {.typed = limit.name};
            offer_responses(model, &suggestion);
            return tw_refuse(err, "--limit: the model %s does not predict '%s'; %s",
                             tw_model_name(model), limit.name, tw_suggestion_mend(&suggestion));
        }
        if (!assignment_apply(&limit, &typed_as, limits, err))
            return false;
    }
    return true;
}

bool inputs_read_range(const struct assignment *assignment, const struct tw_display *typed_as,
                       struct tw_factor *range, struct tw_error *err)
{
    const char *name = assignment->name, *text = assignment->value, *colon = strchr(text, ':');
    char low[TW_NAME_SIZE];
    if (!colon || !tw_text_format(low, sizeof low, "%.*s", (int)(colon - text), text) ||
        !tw_parse_number(low, &range->min) || !tw_parse_number(colon + 1, &range->max) ||
        !isnormal(range->max - range->min) || range->min > range->max)
        return tw_refuse(err, "%s cannot be '%s'; give a range from low to high, such as 0.1:0.2",
                         name, text);
    tw_text_copy(range->name, sizeof range->name, name);
    return tw_display_check(typed_as, range->min, err) &&
           tw_display_check(typed_as, range->max, err);
}
