#include "gateway/outputs/web/question.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "model/memory.h"
#include "model/text.h"

enum { PAGE_ITEMS = 50, DAY_MIN = 24 * 60 };

/* Above any part's number or time, and exact in a double and in JavaScript. */
#define LARGEST INT64_C(1000000000000000)
#define UNSAID (-1)

static const char *const list_names[HISTORY_LIST_COUNT] = {
    [HISTORY_PARTS] = "parts",   [HISTORY_CUTS] = "cuts",   [HISTORY_MEASUREMENTS] = "measurements",
    [HISTORY_ALERTS] = "alerts", [HISTORY_EDGES] = "edges",
};

bool question_begin(struct history_question *question, const char *name, struct tw_error *err)
{
    size_t length = strcspn(name, ".");
    *question = (struct history_question){
        .query = {.to_ms = LARGEST, .number = UNSAID, .count = UNSAID, .reach = LARGEST},
        .is_csv = strcmp(name + length, ".csv") == 0,
    };
    for (enum history_list list = 0; list < HISTORY_LIST_COUNT; list++) {
        question->query.list = list;
        if (strlen(list_names[list]) == length && strncmp(name, list_names[list], length) == 0 &&
            (question->is_csv || !name[length]))
            return true;
    }
    return tw_refuse(err, "there is no such list; ask for parts, cuts, measurements, alerts or "
                          "edges, and add .csv for a table");
}

static bool take_integer(const char *key, const char *value, int64_t least, int64_t most,
                         int64_t *integer, struct tw_error *err)
{
    double number;
    if (!value || !tw_parse_number(value, &number) || number != floor(number) ||
        number < (double)least || number > (double)most)
        return tw_refuse(err, "%s must be a whole number from %" PRId64 " to %" PRId64, key, least,
                         most);
    *integer = (int64_t)number;
    return true;
}

static bool take_name(const char *key, const char *value, char name[static TW_NAME_SIZE],
                      struct tw_error *err)
{
    return (value && tw_text_is_name(value) && tw_text_copy(name, TW_NAME_SIZE, value)) ||
           tw_refuse(err, "%s must be a name; leave it out for any %s", key, key);
}

static bool take_flag(const char *key, const char *value, bool *flag, struct tw_error *err)
{
    *flag = true;
    return !value || !value[0] || tw_refuse(err, "%s takes no value; give it alone", key);
}

bool question_take(struct history_question *question, const char *key, const char *value,
                   struct tw_error *err)
{
    struct history_query *query = &question->query;
    const struct {
        const char *key;
        int64_t *integer;
    } integers[] = {
        {"from_ms", &query->from_ms}, {"to_ms", &query->to_ms}, {"before", &query->number},
        {"count", &query->count},     {"reach", &query->reach},
    };
    query->is_by_time |= strcmp(key, "from_ms") == 0 || strcmp(key, "to_ms") == 0;
    for (size_t i = 0; i < TW_COUNT(integers); i++) {
        if (strcmp(key, integers[i].key) == 0)
            return take_integer(key, value, 0, LARGEST, integers[i].integer, err);
    }
    if (strcmp(key, "utc_offset_min") == 0)
        return question->has_offset =
                   take_integer(key, value, -DAY_MIN, DAY_MIN, &question->utc_offset_min, err);
    if (strcmp(key, "surface") == 0)
        return take_name(key, value, query->surface, err);
    if (strcmp(key, "tool") == 0)
        return take_name(key, value, query->tool, err);
    if (strcmp(key, "brief") == 0)
        return take_flag(key, value, &query->is_brief, err);
    if (strcmp(key, "suspect") == 0)
        return take_flag(key, value, &query->only_suspect, err);
    return tw_refuse(err, "an argument is not known; choose from from_ms, to_ms, before, count, "
                          "reach, surface, tool, suspect, brief and utc_offset_min");
}

bool question_finish(struct history_question *question, struct tw_error *err)
{
    struct history_query *query = &question->query;
    if (query->is_by_time && (query->number != UNSAID || query->list == HISTORY_MEASUREMENTS))
        return tw_refuse(err, "from_ms and to_ms do not go with before, or with measurements");
    if (query->is_brief && (query->only_suspect || query->surface[0] || query->tool[0]))
        return tw_refuse(err, "brief rows have no surface or tool to choose by; leave out brief");
    if (query->number == UNSAID && !query->is_by_time)
        query->number = INT64_MAX;
    if (query->count == UNSAID)
        query->count = query->is_by_time ? LARGEST : PAGE_ITEMS;
    return true;
}
