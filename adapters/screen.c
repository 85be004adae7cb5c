#include <string.h>

#include "adapters/screen_private.h"
#include "model/memory.h"
#include "model/pipeline/zero.h"

enum { UNREAL_TO_COMPLAIN = 3 };

/* A module may be busy for a moment. An axis passes through a marker's number, and a rapid's feed
 * may stick at one. Neither is worth an alert. */
#define FREEZE_EXCUSED_NS TW_SECOND
#define MARKER_EXCUSED_NS (3 * TW_SECOND)

/* So that a short fault is seen, and one that comes and goes is told once. */
#define COMPLAINT_LASTS_NS (2 * TW_SECOND)

/* A flicker takes long to learn, so one force's lowest level may be air while another's is still a
 * cut. Then they are not there at once. */
static bool lowest_levels_agree(const struct screen *screen)
{
    bool is_coarse = false, are_all_there = true;
    for (const struct noise *noise = screen->noise; noise <= &screen->noise[TW_FZ]; noise++) {
        is_coarse |= noise_is_coarse(noise);
        are_all_there &= noise->lowest.step == 0 || noise_band_holds(&noise->lowest, noise->value);
    }
    return !is_coarse || are_all_there;
}

static void look_for_air(struct screen *screen)
{
    const struct noise_band *x = &screen->noise[TW_FX].lowest;
    const struct noise_band *y = &screen->noise[TW_FY].lowest;
    const struct noise_band *z = &screen->noise[TW_FZ].lowest;
    struct tw_plateau lowest = {
        .level = {x->level, y->level, z->level},
        .noise = tw_vector_length((struct tw_vector){x->step, y->step, z->step}),
    };
    screen->has_seen_air = !tw_plateau_looks_like_cutting(&lowest) &&
                           (screen->has_seen_air || lowest_levels_agree(screen));
}

/* A speed of 0 goes too, though it is no good value: it would say that the spindle has stopped. */
void screen_discard_all(struct tw_sample *sample)
{
    for (uint32_t left = sample->present; left != 0; left &= left - 1)
        tw_sample_set_bad(sample, (enum tw_signal)__builtin_ctz(left), TW_STALE);
}

static enum noise_kind kind_of(const struct screen *screen, enum tw_signal signal)
{
    if (signal > TW_FZ)
        return NOISE_OF_ANY_SIGNAL;
    return screen->has_seen_air ? NOISE_OF_A_FORCE_SEEN_IN_AIR : NOISE_OF_A_FORCE;
}

static void note_coldest(struct screen *screen, const struct tw_sample *sample)
{
    double celsius = sample->value[TW_TEMPERATURE];
    if (tw_sample_is_good(sample, TW_TEMPERATURE) &&
        (!screen->noise[TW_TEMPERATURE].has_value || celsius < screen->coldest_c))
        screen->coldest_c = celsius;
}

/* A control's values are left out, as they are set, not measured. */
static bool screen_frozen(struct screen *screen, struct tw_sample *sample)
{
    static const enum tw_signal noisy[] = {TW_FX,          TW_FY,           TW_FZ,
                                           TW_TEMPERATURE, TW_SPINDLE_LOAD, TW_SPINDLE_POWER};
    note_coldest(screen, sample);
    bool found = false;
    for (size_t i = 0; i < TW_COUNT(noisy); i++) {
        enum tw_signal signal = noisy[i];
        if (!tw_sample_is_good(sample, signal))
            continue;
        struct noise *noise = &screen->noise[signal];
        double value = sample->value[signal];
        bool is_force = signal <= TW_FZ;
        /* A spindle rests at 0, and a pyrometer with a cold target at the start of its range. */
        bool is_at_rest =
            signal == TW_TEMPERATURE ? value <= screen->coldest_c : !is_force && value == 0;
        if (!noise_step(noise, sample->time_ns, value, kind_of(screen, signal)) || is_at_rest)
            continue;
        tw_sample_set_bad(sample, signal, TW_STALE);
        tw_error_set(&screen->complaint, TW_ERROR_RUNTIME,
                     "it answers, but %s is frozen at %g, without its usual noise; restart it, or "
                     "set may_hold_still if that is normal",
                     tw_signals[signal].name, value);
        found = true;
    }
    return found;
}

static void find_marker(struct screen *screen, struct tw_sample *sample, enum tw_signal signal)
{
    const struct scaling *scaling = &screen->scalings[signal];
    double value = sample->value[signal];
    double number = scaling->scale == 0 ? value : (value - scaling->offset) / scaling->scale;
    if (marker_is_in_job(signal, value))
        marker_set(sample, signal, value);
    else if (tw_sample_is_good(sample, signal) &&
             marker_watch_step(&screen->markers[signal], signal, number) &&
             !scaling_is_centred_near(scaling, value))
        marker_set(sample, signal, number);
}

static bool screen_markers(struct screen *screen, struct tw_sample *sample)
{
    bool found = false;
    for (uint32_t left = sample->present; left != 0; left &= left - 1) {
        enum tw_signal signal = (enum tw_signal)__builtin_ctz(left);
        find_marker(screen, sample, signal);
        double value = sample->value[signal];
        if (sample->quality[signal] != TW_UNAVAILABLE || value == 0)
            continue;
        tw_sample_set_bad(sample, signal, TW_UNAVAILABLE);
        tw_error_set(&screen->complaint, TW_ERROR_RUNTIME,
                     "it gives %.10g for %s, a marker for 'no value'; check where it gets that "
                     "value from",
                     value, tw_signals[signal].name);
        found = true;
    }
    return found;
}

/* A blank control is no cause for an alert, as one that is switched off may read so all night. */
static struct screen_finding run_checks(struct screen *screen, struct tw_sample *sample)
{
    struct screen_finding marker = {.is_unreal = screen_markers(screen, sample),
                                    .excused_ns = MARKER_EXCUSED_NS};
    if (screen->may_hold_still)
        return marker;
    if (sample->present & (tw_signal_bit(TW_FY) | tw_signal_bit(TW_FZ)))
        look_for_air(screen);
    bool is_blank = blank_control_step(&screen->control, sample, screen->scalings);
    struct screen_finding zeros = screen_zeros(screen, sample);
    if (is_blank)
        screen_discard_all(sample);
    struct screen_finding frozen = {.is_unreal = screen_frozen(screen, sample),
                                    .excused_ns = FREEZE_EXCUSED_NS};
    return zeros.is_unreal ? zeros : frozen.is_unreal ? frozen : marker;
}

bool screen_sample(struct screen *screen, struct tw_sample *sample)
{
    struct screen_finding found = run_checks(screen, sample);
    if (!found.is_unreal) {
        screen->unreal_in_a_row = 0;
        screen->is_counted = screen->complains = false;
        return false;
    }
    if (screen->unreal_in_a_row == 0)
        screen->unreal_since_ns = sample->time_ns;
    if (screen->unreal_in_a_row < UNREAL_TO_COMPLAIN)
        screen->unreal_in_a_row++;
    screen->complains = screen->unreal_in_a_row == UNREAL_TO_COMPLAIN &&
                        sample->time_ns - screen->unreal_since_ns >= found.excused_ns;
    if (screen->complains)
        screen->complains_until_ns = sample->time_ns + COMPLAINT_LASTS_NS;
    bool counts = !screen->is_counted && (screen->complains || !found.may_be_normal);
    screen->is_counted |= counts;
    return counts;
}

void screen_forget_noise(struct screen *screen)
{
    memset(screen->noise, 0, sizeof screen->noise);
}

const char *screen_complaint(const struct screen *screen, int64_t now_ns)
{
    bool is_due = screen->complains || now_ns < screen->complains_until_ns;
    return is_due ? screen->complaint.text : NULL;
}
