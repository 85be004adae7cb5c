#include "model/lathe/part.h"

#include <string.h>

#include "model/hash.h"
#include "model/job.h"
#include "model/lathe/core.h"
#include "model/name.h"

/* Work that follows the last part within this time is the next turn of one cycle. */
#define SAME_CYCLE_NS (10 * TW_SECOND)

/* After this long with no work, a start is no longer in the middle of an operation. */
#define RESTED_NS (2 * TW_SECOND)

/* A stopped spindle says as much for the loading of a part as a pause of this length. */
#define SPINDLE_STOP_S 10.0

#define TOOLLESS_S 0.3

/* With no word of the feed, a tool that was in for this long should have cut. */
#define STAYED_S 1.0

int64_t parts_number(const struct lathe *lathe)
{
    bool has_parts = settings_tell_of_parts(lathe->settings) || lathe->part_finder.order.count > 1;
    return has_parts ? lathe->part.number : 0;
}

bool parts_are_watched(const struct lathe *lathe)
{
    const struct known_operation *known = lathe->operation.known;
    return settings_tell_of_parts(lathe->settings) || (known && known->reference.runs > 0);
}

static void expect_surfaces(struct lathe *lathe)
{
    const struct tool_table *table = &lathe->settings->tools;
    for (const struct surface *surface = table->surfaces;
         surface < table->surfaces + table->surface_count; surface++) {
        if (surface_is_of_program(surface, lathe->part.program))
            findings_add_surface(&lathe->part.findings, surface->name, 0, &surface->settings, NULL);
    }
}

static void publish_part(struct lathe *lathe, int64_t end_ns)
{
    struct part *part = &lathe->part;
    struct tw_record fields = {0};
    tw_record_set_integer(&fields, "part", part->number);
    tw_record_set_number(&fields, "duration_s", tw_seconds(end_ns - part->start_ns));
    tw_record_set_text(&fields, "program", part->program);
    findings_describe(&part->findings, &fields);
    /* In this order, whoever hears of the part finds it in the history. */
    lathe->listener.store_part(lathe->listener.context, end_ns, &fields);
    lathe_publish(lathe, TOPIC_PART, end_ns, &fields);
}

/* The operation in progress must have been ended, unless it begins the next part. */
static void end_part(struct lathe *lathe, int64_t end_ns, bool is_signal)
{
    struct part *part = &lathe->part;
    struct part_finder *finder = &lathe->part_finder;
    tool_order_end_part(&finder->order, is_signal);
    finder->is_count_pending = false;
    if (part->number == 0)
        return;
    const struct known_operation *lacking =
        references_end_part(lathe, part->scope, part->number, !part->is_flagged);
    if (lacking) {
        const char *listed = tool_table_find(&lathe->settings->tools, lacking->tool)->name;
        findings_note(&part->findings, VERDICT_UNKNOWN, "Tool %s did not run as it usually does.",
                      listed ? listed : lacking->tool);
    }
    expect_surfaces(lathe);
    if (!part->was_judged && !findings_have_limits(&part->findings))
        findings_note(&part->findings, VERDICT_UNKNOWN,
                      "No load was large enough to judge, and no surface has a limit.");
    publish_part(lathe, end_ns);

    finder->last_number = part->number;
    finder->part_ended_ns = end_ns;
    findings_clear(&part->findings);
    *part = (struct part){0};
}

static void end_with_operation(struct lathe *lathe, int64_t end_ns, bool is_signal,
                               bool has_moved_on)
{
    if (lathe->operation.is_begun)
        operation_end(lathe, has_moved_on);
    end_part(lathe, end_ns, is_signal);
    lathe->part_finder.has_rested = true;
}

/* A part's time includes its loading, but not a wait that is much longer than loading has been. */
static int64_t start_of_part(struct part_finder *finder, int64_t first_work_ns)
{
    if (finder->is_in_cycle && finder->cycle_began_ns >= finder->part_ended_ns)
        return finder->cycle_began_ns;
    if (finder->last_number == 0)
        return first_work_ns;
    int64_t pause_ns = first_work_ns - finder->part_ended_ns;
    int64_t longest_ns = finder->loading_ns + SAME_CYCLE_NS;
    finder->loading_ns = pause_ns < longest_ns ? pause_ns : longest_ns;
    return pause_ns < longest_ns ? finder->part_ended_ns : first_work_ns;
}

static void begin_part(struct lathe *lathe, const struct tw_window *window)
{
    struct part_finder *finder = &lathe->part_finder;
    struct part *part = &lathe->part;
    char material[TW_NAME_SIZE];
    tw_material_key(tw_job_name(&window->signals, "material"), material);
    uint64_t gauge = gauge_of(&lathe->settings->pipeline).signal;
    int64_t work_ns = lathe->operation.first_work_ns;
    *part = (struct part){
        .number = finder->next_number++,
        .start_ns = start_of_part(finder, work_ns ? work_ns : window->end_ns),
        .scope = tw_hash_text(
            tw_hash_text(TW_HASH_START + (gauge != TW_FZ) + (gauge == TW_SPINDLE_POWER),
                         finder->program),
            material),
    };
    memcpy(part->program, finder->program, sizeof part->program);
}

/* The control has counted within a cycle, and it is not yet known whether more parts follow. */
static bool may_loop(const struct part_finder *finder)
{
    return finder->is_count_pending && finder->cycles == CYCLES_UNSEEN;
}

static void begin_operation(struct lathe *lathe, const struct tw_window *window)
{
    struct part_finder *finder = &lathe->part_finder;
    const struct operation *operation = &lathe->operation;
    char key[TW_NAME_SIZE];
    struct turn turn = {
        .tool = tw_hash_text(TW_HASH_START, tw_tool_key(operation->tool, key)),
        .pause_s = fmax(0, tw_seconds(operation->first_work_ns - finder->work_ns)) +
                   SPINDLE_STOP_S * finder->spindle_has_stopped,
    };
    bool has_cycle_signal = lathe->settings->sources[TW_IN_CYCLE] != NULL;
    finder->order.has_counter = lathe->settings->sources[TW_PART_COUNT] || has_cycle_signal;
    bool is_in_doubt = !has_cycle_signal && tool_order_is_in_doubt(&finder->order, turn);
    if (may_loop(finder) && tool_order_uses(&finder->order, turn.tool) > 0) {
        finder->cycles = CYCLES_LOOP;
        end_part(lathe, finder->counted_ns, true);
    } else if (tool_order_begins_part(&finder->order, turn, has_cycle_signal)) {
        end_part(lathe, finder->work_ns, false);
    }
    if (lathe->part.number == 0)
        begin_part(lathe, window);
    tool_order_add(&finder->order, turn);
    operation_begin(lathe, (int)finder->order.in_part, tool_order_uses(&finder->order, turn.tool),
                    (operation->has_arrived || finder->has_rested) && !is_in_doubt);
    finder->has_rested = true;
    finder->work_ns = window->end_ns;
}

/* Within a cycle the number may be a subprogram's. */
static void follow_program(struct lathe *lathe, const struct tw_window *window)
{
    struct part_finder *finder = &lathe->part_finder;
    const char *program = tw_record_text(&window->signals, tw_signals[TW_PROGRAM].name);
    if (!program || strcmp(program, finder->program) == 0 ||
        (finder->is_in_cycle && lathe->part.number != 0))
        return;
    if (finder->program[0]) {
        end_with_operation(lathe, finder->work_ns, false, false);
        finder->order = (struct tool_order){0};
    }
    tw_text_copy(finder->program, sizeof finder->program, program);
}

static void end_by_count(struct lathe *lathe, int64_t end_ns)
{
    struct part_finder *finder = &lathe->part_finder;
    finder->cycles = finder->is_count_pending ? CYCLES_LOOP : finder->cycles;
    end_with_operation(lathe, end_ns, true, true);
}

/* Someone may set or reset the counter in the middle of a part. Within a cycle, a program may count
 * before its last tool, so the part waits for the cycle's end until it is seen to loop. */
static void follow_counter(struct lathe *lathe, const struct tw_window *window)
{
    struct part_finder *finder = &lathe->part_finder;
    double count = tw_signal_number(&window->signals, TW_PART_COUNT);
    if (isnan(count))
        return;
    bool has_changed = finder->knows_count && count != finder->count;
    if (has_changed && (count == finder->count + 1 || !tool_order_is_under_way(&finder->order))) {
        bool may_go_on = finder->is_in_cycle && finder->cycles != CYCLES_LOOP &&
                         !finder->is_count_pending && lathe->part.number != 0;
        finder->counted_ns = window->end_ns;
        finder->counts_in_cycle++;
        if (may_go_on)
            finder->is_count_pending = true;
        else
            end_by_count(lathe, window->end_ns);
    }
    finder->count = count;
    finder->knows_count = true;
}

/* Until the cycle signal first rises it may be unwired, so work without it is taken for a part. */
static void end_work_by_hand(struct lathe *lathe)
{
    findings_note(&lathe->part.findings, VERDICT_UNKNOWN, "It was cut with no cycle running.");
    lathe->part.is_flagged = true;
    end_with_operation(lathe, lathe->part_finder.work_ns, false, false);
    lathe->part_finder.order = (struct tool_order){0};
}

static void follow_cycle(struct lathe *lathe, const struct tw_window *window)
{
    struct part_finder *finder = &lathe->part_finder;
    double signal = tw_signal_number(&window->signals, TW_IN_CYCLE);
    finder->has_been_idle |= signal == 0;
    if (isnan(signal) || (signal > 0) == finder->is_in_cycle)
        return;
    if (!finder->has_cycled && finder->has_been_idle && lathe->part.number != 0)
        end_work_by_hand(lathe);
    finder->is_in_cycle = signal > 0;
    if (finder->is_in_cycle) {
        finder->has_cycled = true;
        finder->counts_in_cycle = 0;
        finder->cycle_began_ns = window->end_ns;
        return;
    }
    if (finder->counts_in_cycle > 0)
        finder->cycles = finder->counts_in_cycle > 1 ? CYCLES_LOOP : CYCLES_COUNT_ONCE;
    end_with_operation(lathe, window->end_ns, true, true);
}

/* With no word of which tool is in, a load could be held against the wrong one. */
static void lose_tool(struct lathe *lathe, const struct tw_window *window)
{
    struct part_finder *finder = &lathe->part_finder;
    finder->toolless_s += window->motion == TW_MOTION_STILL ? 0 : tw_seconds(window->duration_ns);
    if (finder->toolless_s < TOOLLESS_S || lathe->part.number == 0)
        return;
    operation_stop_watching(lathe);
    findings_note(&lathe->part.findings, VERDICT_UNKNOWN,
                  "For a while, the control did not say which tool was in.");
}

/* Some controls say 0 while the turret turns. */
static void follow_tool(struct lathe *lathe, const struct tw_window *window)
{
    struct operation *operation = &lathe->operation;
    const char *tool = tw_job_name(&window->signals, "tool");
    if (!tool[0]) {
        lose_tool(lathe, window);
        return;
    }
    bool was_lost = lathe->part_finder.toolless_s >= TOOLLESS_S;
    lathe->part_finder.toolless_s = 0;
    lathe->part_finder.has_rested &= !was_lost;
    if (strcmp(tool, "0") == 0 || tw_same_tool(tool, operation->tool))
        return;
    if (!operation->is_begun && operation->has_arrived && window->motion == TW_MOTION_UNKNOWN &&
        operation->waiting_s >= STAYED_S) {
        operation->first_work_ns = lathe->part_finder.work_ns;
        begin_operation(lathe, window);
    }
    operation_await(lathe, tool, operation->tool[0] != '\0' && !was_lost);
}

static void follow_work(struct lathe *lathe, const struct tw_window *window)
{
    struct part_finder *finder = &lathe->part_finder;
    struct operation *operation = &lathe->operation;
    bool works = window->motion == TW_MOTION_FEEDING || window->cut != 0;
    /* A tool that is the whole of a part shows the next one only by cutting again. */
    if (may_loop(finder) && finder->order.in_part == 1 && operation->is_begun && window->cut != 0 &&
        window->cut != finder->last_cut)
        end_by_count(lathe, finder->counted_ns);
    finder->last_cut = window->cut;
    if (works && operation->is_begun) {
        finder->work_ns = window->end_ns;
        finder->spindle_has_stopped = false;
    }
    finder->spindle_has_stopped |= window->spindle_is_stopped;
    if (finder->busy_ns == 0 || works)
        finder->busy_ns = window->end_ns;
    finder->has_rested |= window->end_ns - finder->busy_ns >= RESTED_NS;

    /* The last tool of a part may be the first of the next. */
    bool is_through = !operation->watch || watch_is_through(operation->watch);
    if (operation->is_begun && is_through && window->spindle_is_stopped &&
        settings_tell_of_parts(lathe->settings))
        operation_end(lathe, true);
    if (is_through && !finder->is_in_cycle && window->end_ns - finder->work_ns > SAME_CYCLE_NS &&
        tool_order_is_whole(&finder->order) && (operation->known || !operation->is_begun))
        end_with_operation(lathe, finder->work_ns, false, true);
}

void parts_follow(struct lathe *lathe, const struct tw_window *window)
{
    struct part_finder *finder = &lathe->part_finder;
    if (!lathe->settings->sources[TW_TOOL] || lathe->load != LOAD_DONE)
        return;
    follow_counter(lathe, window);
    follow_cycle(lathe, window);
    follow_program(lathe, window);
    follow_tool(lathe, window);

    struct gauge gauge = gauge_of(&lathe->settings->pipeline);
    const struct step *step = stepper_take(&finder->stepper, &gauge, window);
    bool is_by_hand = finder->has_cycled && !finder->is_in_cycle && !lathe->operation.is_begun;
    if (step && lathe->operation.tool[0] && !is_by_hand && operation_step(lathe, step, window))
        begin_operation(lathe, window);
    follow_work(lathe, window);
}

void parts_finish(struct lathe *lathe)
{
    if (lathe->operation.is_begun)
        operation_end(lathe, false);
    /* One tool that cuts on and on is no part. */
    if (lathe->part_finder.last_number == 0 && !settings_tell_of_parts(lathe->settings))
        return;
    if (!tool_order_is_whole(&lathe->part_finder.order)) {
        findings_note(&lathe->part.findings, VERDICT_UNKNOWN,
                      "The gateway stopped before the part was seen to end.");
        lathe->part.is_flagged = true;
    }
    end_part(lathe, lathe->part_finder.work_ns, false);
}
