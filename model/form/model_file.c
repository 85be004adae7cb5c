/* Model files, as docs/models.md describes them. */
#include <string.h>

#include "model/form/form.h"
#include "model/form/json.h"
#include "model/form/level.h"
#include "model/form/shops.h"
#include "model/memory.h"
#include "model/text.h"

#define FORMAT "turnwatch-model"

/* Only a model with levels is written as version 2, so older releases still open the others. */
enum { PLAIN_VERSION = 1, VERSION = 2 };

bool tw_variable_name_check(const char *name, struct tw_error *err)
{
    if (tw_text_is_name(name) && !strpbrk(name, TW_TERM_SIGNS) && strcmp(name, "1") != 0)
        return true;
    return tw_refuse(err,
                     "'%.100s' cannot name a factor or response; use under %d letters, digits and "
                     "underscores",
                     name, TW_NAME_SIZE);
}

/* A response is published beside these. */
static bool is_payload_key(const char *name)
{
    static const char *const keys[] = {
        "model", "extrapolating", "parts_learned", "error", "machine", "time_ms",  "run",
        "seq",   "cut",           "late",          "tool",  "line",    "material", NULL};
    return tw_text_is_among(name, keys);
}

const char *tw_model_variable(const struct tw_model *model, size_t index)
{
    size_t factors = model->factors.count;
    return index < factors ? model->factors.at[index].name : model->responses[index - factors].name;
}

static bool refuse_name(const char *name, struct tw_error *err)
{
    return tw_refuse(err, "the name '%.100s' must be printable text of 1 to %d bytes; rename it",
                     name, TW_NAME_SIZE - 1);
}

bool tw_model_check_names(const struct tw_model *model, struct tw_error *err)
{
    if (!tw_text_is_name(model->name))
        return refuse_name(model->name, err);
    for (size_t i = 0; i < model->factors.count + model->response_count; i++) {
        const char *name = tw_model_variable(model, i);
        if (!tw_variable_name_check(name, err))
            return false;
        if (i >= model->factors.count && is_payload_key(name))
            return tw_refuse(err, "a response cannot be called '%s', a key in payloads; rename it",
                             name);
        for (size_t j = 0; j < i; j++) {
            if (strcmp(tw_model_variable(model, j), name) == 0)
                return tw_refuse(
                    err, "%s comes twice among the factors and responses; name it once", name);
        }
    }
    return true;
}

static bool copy_name(char name[static TW_NAME_SIZE], const char *text, struct tw_error *err)
{
    return tw_text_copy(name, TW_NAME_SIZE, text) || refuse_name(text, err);
}

static bool read_level(json_t *json, struct tw_level *level, struct tw_error *err)
{
    const char *input, *word, *baseline;
    if (!tw_json_unpack(json, err, "{s:s, s:s, s:s !}", "of", &input, "word", &word, "baseline",
                        &baseline) ||
        !tw_variable_name_check(input, err))
        return false;
    if (!tw_text_is_name(word) || !tw_text_is_name(baseline))
        return refuse_name(tw_text_is_name(word) ? baseline : word, err);
    tw_text_copy(level->input, sizeof level->input, input);
    tw_text_copy(level->word, sizeof level->word, word);
    tw_text_copy(level->baseline, sizeof level->baseline, baseline);
    return true;
}

static bool check_level(const struct tw_model *model, size_t index, struct tw_error *err)
{
    const struct tw_level *level = &model->factors.levels[index];
    bool is_sound = !tw_same_word(level->input, level->word, level->baseline) &&
                    !tw_model_find_factor(model, level->input) &&
                    !tw_model_has_response(model, level->input);
    for (size_t i = 0; i < index; i++) {
        const struct tw_level *other = &model->factors.levels[i];
        is_sound &= !tw_levels_exclude(&model->factors, i, index) ||
                    (!tw_same_word(level->input, level->word, other->word) &&
                     strcmp(level->baseline, other->baseline) == 0);
    }
    return is_sound || tw_refuse(err,
                                 "the levels of %s must have different words, one baseline and a "
                                 "name of their own; " TW_FIT_AGAIN,
                                 level->input);
}

static bool read_factor(json_t *json, struct tw_factor *factor, struct tw_level *level,
                        struct tw_error *err)
{
    const char *name;
    json_t *level_json = NULL;
    if (!tw_json_unpack(json, err, "{s:s, s:F, s:F, s?o !}", "name", &name, "min", &factor->min,
                        "max", &factor->max, "level", &level_json) ||
        !copy_name(factor->name, name, err) || (level_json && !read_level(level_json, level, err)))
        return false;
    return factor->min <= factor->max || tw_refuse(err, "\"min\" is above \"max\"; swap them");
}

static bool read_response(json_t *json, const struct tw_factors *factors,
                          struct tw_response *response, struct tw_error *err)
{
    const char *name, *form;
    int logarithmic;
    json_t *equation;
    if (!tw_json_unpack(json, err, "{s:s, s:s, s:b, s:F, s:o !}", "name", &name, "form", &form,
                        "log", &logarithmic, "dof", &response->dof, "equation", &equation) ||
        !copy_name(response->name, name, err))
        return false;
    if (response->dof < 1 || response->dof > 1e9)
        return tw_refuse(err, "\"dof\" must be from 1 to 1e9; " TW_FIT_AGAIN);
    response->logarithmic = logarithmic;
    tw_response_set_dof(response, response->dof);
    response->form =
        strcmp(form, tw_shops_form.name) == 0 ? &tw_shops_form : tw_form_find(form, err);
    if (!response->form || !response->form->read(equation, factors, response, err))
        return false;
    return response->s >= 0 || tw_refuse(err, "\"s\" cannot be negative; " TW_FIT_AGAIN);
}

static bool check_version(const json_t *json, struct tw_error *err)
{
    const char *format = json_string_value(json_object_get(json, "format"));
    json_int_t version = json_integer_value(json_object_get(json, "version"));
    if (!format || strcmp(format, FORMAT) != 0 || version < 1)
        return tw_refuse(err, "is not a turnwatch model; make one with turnwatch fit -o FILE");
    if (version > VERSION)
        return tw_refuse(err,
                         "is a model file of version %lld, and this release reads up to version "
                         "%d; upgrade turnwatch",
                         (long long)version, VERSION);
    return true;
}

static bool read_model(json_t *json, struct tw_model *model, struct tw_error *err)
{
    const char *name, *description = "";
    json_t *factors, *responses;
    if (!check_version(json, err) ||
        !tw_json_unpack(json, err, "{s:s, s:i, s:s, s?s, s:o, s:o !}", "format", &(const char *){0},
                        "version", &(int){0}, "name", &name, "description", &description, "factors",
                        &factors, "responses", &responses) ||
        !copy_name(model->name, name, err) ||
        !tw_json_check_list(factors, "factors", 1, TW_MAX_FACTORS, err) ||
        !tw_json_check_list(responses, "responses", 1, TW_MAX_RESPONSES, err))
        return false;
    tw_text_copy(model->description, sizeof model->description, description);

    model->factors.count = json_array_size(factors);
    for (size_t i = 0; i < model->factors.count; i++) {
        if (!read_factor(json_array_get(factors, i), &model->factors.at[i],
                         &model->factors.levels[i], err)) {
            tw_error_prefix(err, "factor %zu", i + 1);
            return false;
        }
    }
    model->response_count = json_array_size(responses);
    for (size_t i = 0; i < model->response_count; i++) {
        if (!read_response(json_array_get(responses, i), &model->factors, &model->responses[i],
                           err)) {
            tw_error_prefix(err, "response %zu", i + 1);
            return false;
        }
    }
    for (size_t i = 0; i < model->factors.count; i++) {
        if (tw_level_of(&model->factors, i) && !check_level(model, i, err))
            return false;
    }
    return tw_model_check_names(model, err);
}

struct tw_model *tw_model_parse(const char *text, size_t size, const char *origin,
                                struct tw_error *err)
{
    size_t mark = strlen(TW_BYTE_ORDER_MARK);
    if (size < mark || memcmp(text, TW_BYTE_ORDER_MARK, mark) != 0)
        mark = 0;
    json_error_t error;
    json_t *json = json_loadb(text + mark, size - mark, JSON_REJECT_DUPLICATES, &error);
    if (!json) {
        tw_error_set(err, TW_ERROR_INPUT, "%s:%d: %s; a model file is JSON, saved as UTF-8", origin,
                     error.line, error.text);
        return NULL;
    }
    struct tw_model *model = tw_alloc(1, sizeof *model);
    if (!read_model(json, model, err)) {
        tw_error_prefix(err, "%s", origin);
        tw_model_free(model);
        model = NULL;
    }
    json_decref(json);
    return model;
}

char *tw_model_serialize(const struct tw_model *model)
{
    json_t *factors = json_array(), *responses = json_array();
    int version = PLAIN_VERSION;
    for (size_t i = 0; i < model->factors.count; i++) {
        const struct tw_factor *factor = &model->factors.at[i];
        const struct tw_level *level = tw_level_of(&model->factors, i);
        json_t *entry = json_pack("{s:s, s:f, s:f}", "name", factor->name, "min", factor->min,
                                  "max", factor->max);
        if (level) {
            version = VERSION;
            json_object_set_new(entry, "level",
                                json_pack("{s:s, s:s, s:s}", "of", level->input, "word",
                                          level->word, "baseline", level->baseline));
        }
        json_array_append_new(factors, entry);
    }
    for (size_t i = 0; i < model->response_count; i++) {
        const struct tw_response *response = &model->responses[i];
        json_array_append_new(responses,
                              json_pack("{s:s, s:s, s:b, s:f, s:o}", "name", response->name, "form",
                                        response->form->name, "log", response->logarithmic, "dof",
                                        response->dof, "equation",
                                        response->form->write(response, &model->factors)));
    }
    json_t *json = json_pack("{s:s, s:i, s:s, s:s, s:o, s:o}", "format", FORMAT, "version", version,
                             "name", model->name, "description", model->description, "factors",
                             factors, "responses", responses);
    /* Fifteen digits keep 0.15 readable, and coded terms need no more. */
    char *text = json_dumps(json, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
    json_decref(json);
    return text;
}
