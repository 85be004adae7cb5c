#include "model/lathe/wear.h"

#include <stdlib.h>
#include <string.h>

#include "model/lathe/alerts.h"
#include "model/lathe/core.h"
#include "model/learn/edge_wear.h"
#include "model/memory.h"
#include "model/record_text.h"
#include "model/text.h"

#define STORE_EVERY_S 60.0 /* of cutting, within a long cut */

static void store_edge(const struct lathe *lathe, struct tool *tool)
{
    char *json = tw_edge_save(tool_edge(tool));
    lathe_store_row(lathe, state_row_new(ROWS_EDGES, tool->key, json));
    free(json);
    tool->edge_stored_at_s = tool->edge->cutting_time_s;
}

static void store_edge_if_due(const struct lathe *lathe, struct tool *tool)
{
    if (tool->edge->cutting_time_s - tool->edge_stored_at_s > STORE_EVERY_S)
        store_edge(lathe, tool);
}

void wear_store_edges(struct lathe *lathe, bool unused_too)
{
    for (struct tool *tool = lathe->tools; tool; tool = tool->next) {
        if (tool->edge && (unused_too || tool->edge->cutting_time_s > tool->edge_stored_at_s))
            store_edge(lathe, tool);
    }
}

void wear_remember(struct tool *tool, const struct tw_record *fields)
{
    const char *name = tw_signals[TW_FLANK_WEAR].name;
    if (tw_record_has(fields, name))
        tool->wear = (struct last_wear){true, tw_record_number(fields, name),
                                        number_with_suffix(fields, name, "_low"),
                                        number_with_suffix(fields, name, "_high"),
                                        tw_record_number(fields, "remaining_life_s")};
}

/* An edge is stored with the growth of its forces, and not with the wear that this showed. */
static void recall_wear(const struct lathe *lathe, struct tool *tool)
{
    const struct tool_table *table = &lathe->settings->tools;
    const struct tool_settings *settings = tool_table_find(table, tool->key);
    struct tw_record fields = {0}, limits = {0};
    double growth[TW_FORCES];
    tw_edge_growth(tool->edge, growth);
    for (size_t axis = 0; axis < TW_FORCES; axis++) {
        if (lathe->settings->sources[axis] && tool->edge->cutting_time_s > 0)
            tw_record_set_number(&fields, tw_signals[TW_FX_GROWTH + axis].name, growth[axis]);
    }
    tool_describe_limits(settings, &limits);
    if (tw_edge_describe_wear(tool->edge, tool_table_wear_model(table, settings), &limits, &fields))
        wear_remember(tool, &fields);
}

void wear_load_edge(struct lathe *lathe, const struct state_row *row)
{
    struct tool *tool = tool_named(lathe, row->key);
    struct tw_error err;
    if (!tw_edge_load(tool_edge(tool), row->text, strlen(row->text), &err))
        lathe_log(lathe, true, "the edge of tool '%s' counts as new: %s", tool->key, err.text);
    tool->edge_stored_at_s = tool->edge->cutting_time_s;
    recall_wear(lathe, tool);
}

static void watch_for_jump(struct lathe *lathe, struct tool *tool, const struct tw_window *window)
{
    double forces[TW_FORCES];
    for (size_t axis = 0; axis < TW_FORCES; axis++)
        forces[axis] = tw_signal_number(&window->signals, axis);
    struct tw_force_jump jump;
    if (!tw_jump_detector_step(&lathe->cut_wear.jumps, window->end_ns, forces,
                               window->state == TW_STATE_CUTTING, &jump))
        return;
    /* A part has steps and tapers of its own. With the control's place in the program,
     * `unusual_cut` tells of the rest; with the tool's number alone, this alert still does. */
    if (parts_are_watched(lathe) &&
        (settings_tell_of_parts(lathe->settings) || !lathe->operation.is_unusual))
        return;

    char message[256];
    tw_text_format(message, sizeof message,
                   "The %s %s suddenly from %.0f N to %.0f N in mid-cut. Check the edge for "
                   "chipping, and that the part has not moved.",
                   tw_signals[jump.force].label, jump.after_n > jump.before_n ? "rose" : "fell",
                   jump.before_n, jump.after_n);
    struct tw_record details = {0};
    tw_record_set_number(&details, "value", jump.after_n);
    tw_record_set_integer(&details, "cut", window->cut);
    tw_record_set_text(&details, "tool", tw_record_text(&window->signals, "tool"));
    alert_raise(lathe, alert_of(lathe, tool, "force_jump"), TW_WARNING, message, &details);
    lathe->cut_wear.has_jumped = true;
}

void wear_count_part(struct lathe *lathe, struct tool *tool)
{
    tool_edge(tool)->parts++;
    store_edge(lathe, tool);
}

static void describe_edge(const struct lathe *lathe, struct tool *tool, struct tw_record *signals)
{
    tw_edge_describe(tool_edge(tool), signals);
    if (parts_number(lathe) != 0)
        tw_record_set_integer(signals, EDGE_PARTS, tool->edge->parts);
}

/* The passes of one job differ in their true depth, so in a part only the reference can say how
 * much a force has grown. */
static void follow_growth(const struct lathe *lathe, struct tw_edge *edge,
                          const struct tw_window *window)
{
    double growth[TW_FORCES];
    if (!operation_growth(&lathe->operation, growth))
        tw_edge_growth(edge, growth);
    for (size_t axis = 0; axis < TW_FORCES; axis++) {
        if (!tw_record_has(&window->signals, tw_signals[axis].name))
            growth[axis] = NAN;
    }
    tw_edge_set_growth(edge, growth);
}

void wear_follow_window(struct lathe *lathe, struct tool *tool, enum role role,
                        struct tw_window *window)
{
    double seconds = tw_seconds(window->duration_ns);
    /* A thread's pass is over before it is steady, and a drill has next to no main force. */
    if (role == ROLE_PLUNGE &&
        (window->state == TW_STATE_ENTRY || window->state == TW_STATE_CUTTING)) {
        tw_edge_count(tool_edge(tool), &window->signals, seconds);
        describe_edge(lathe, tool, &window->signals);
        store_edge_if_due(lathe, tool);
    }
    if (window->cut == 0 || window->quality != TW_GOOD || role == ROLE_IGNORE)
        return;
    struct cut_wear *wear = &lathe->cut_wear;
    struct tw_edge *edge = tool_edge(tool);
    if (window->cut != wear->cut) {
        tw_edge_begin_cut(edge);
        *wear = (struct cut_wear){.cut = window->cut};
    }
    watch_for_jump(lathe, tool, window);
    if (window->state != TW_STATE_CUTTING || role == ROLE_PLUNGE)
        return;

    if (parts_are_watched(lathe)) {
        tw_edge_count(edge, &window->signals, seconds);
        follow_growth(lathe, edge, window);
    } else {
        /* With no model: the assessment estimates the wear, and adds it to the trend. */
        tw_edge_step(edge, NULL, &window->signals, seconds);
    }
    describe_edge(lathe, tool, &window->signals);
    for (size_t axis = 0; axis < TW_FORCES; axis++) {
        double growth = tw_signal_number(&window->signals, TW_FX_GROWTH + axis);
        wear->growth_sum[axis] += isnan(growth) ? 0 : growth;
        wear->growth_count[axis] += !isnan(growth);
    }
    store_edge_if_due(lathe, tool);
}

void wear_follow_cut(struct lathe *lathe, struct tool *tool, struct tw_cut *cut)
{
    const struct cut_wear *wear = &lathe->cut_wear;
    bool was_followed = wear->cut == cut->number;
    describe_edge(lathe, tool, &cut->signals);
    for (size_t axis = 0; axis < TW_FORCES; axis++) {
        double count = was_followed ? wear->growth_count[axis] : 0;
        tw_record_set_number(&cut->signals, tw_signals[TW_FX_GROWTH + axis].name,
                             count > 0 ? wear->growth_sum[axis] / count : NAN);
    }
    store_edge(lathe, tool);
    if (was_followed && cut->complete && !wear->has_jumped)
        alert_end(lathe, alert_of(lathe, tool, "force_jump"),
                  "A whole cut has passed with no jump in force.");
}

void wear_describe_edge(const struct lathe *lathe, const struct tool *tool,
                        struct tw_record *fields)
{
    const struct tool_settings *settings = tool_table_find(&lathe->settings->tools, tool->key);
    tw_record_set_text(fields, "tool", settings->name ? settings->name : tool->key);
    tw_record_set_text(fields, "role", role_names[settings->role]);
    for (size_t i = 0; edge_limits[i]; i++) {
        const struct tw_limit *limit = tool_find_limit(settings, edge_limits[i]);
        tw_record_set_joined(fields, edge_limits[i], LIMIT_SUFFIX, limit ? limit->max : NAN);
    }
    if (!tool->edge)
        return;
    tw_record_set_number(fields, EDGE_TIME, tool->edge->cutting_time_s);
    tw_record_set_number(fields, tw_signals[TW_CHIP_VOLUME].name, tool->edge->chip_volume_cm3);
    if (tool->edge->parts > 0)
        tw_record_set_integer(fields, EDGE_PARTS, tool->edge->parts);
    if (!tool->wear.is_known)
        return;
    tw_record_set_number(fields, "flank_wear_mm", tool->wear.mm);
    tw_record_set_number(fields, "flank_wear_mm_low", tool->wear.low_mm);
    tw_record_set_number(fields, "flank_wear_mm_high", tool->wear.high_mm);
    tw_record_set_number(fields, "remaining_life_s", tool->wear.remaining_s);
}

static const char *ending_of(const struct tool *tool, bool was_reported)
{
    if (alert_is_active(tool, "tool_break") || alert_is_active(tool, "tool_missing"))
        return "broken";
    for (size_t i = 0; edge_limits[i]; i++) {
        if (alert_is_active(tool, edge_limits[i]))
            return "worn";
    }
    return was_reported ? "changed" : "unreported";
}

/* A second tap on "New edge" ends no life. */
static void log_life(const struct lathe *lathe, const struct tool *tool, bool was_reported)
{
    if (!tool->edge || (tool->edge->cutting_time_s == 0 && tool->edge->parts == 0))
        return;
    struct tw_record life = {0};
    wear_describe_edge(lathe, tool, &life);
    tw_record_set_text(&life, "ending", ending_of(tool, was_reported));
    lathe_store_entry(lathe, LOG_EDGES, &life);
}

static void renew(struct lathe *lathe, struct tool *tool, bool was_reported)
{
    log_life(lathe, tool, was_reported);
    tool->wear.is_known = false;
    tw_edge_renew(tool_edge(tool));
    tool->edge->first_cut = lathe->next_cut;
    store_edge(lathe, tool);
    references_renew_edge(lathe, tool->key);
    operation_clear_alerts(lathe, tool, "The edge is new.");
    alert_clear(lathe, tool, "force_jump", "The edge is new.");
    alert_clear(lathe, tool, "edge_changed", "The edge is new.");
    for (size_t i = 0; edge_limits[i]; i++)
        alert_clear(lathe, tool, edge_limits[i], "The edge is new.");
}

void wear_renew_edge(struct lathe *lathe, struct tool *tool)
{
    renew(lathe, tool, true);
}

void wear_notice_new_edge(struct lathe *lathe, struct tool *tool)
{
    renew(lathe, tool, false);
}
