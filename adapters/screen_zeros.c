/* Zeros cannot wait to be found frozen: by then they would have been taken for the zero of the
 * forces, or for a broken tool. So a noisy signal that drops to exactly 0 is doubted at once. Its
 * noise is not shown such a reading, and so the doubt lasts for as long as the zeros do. */
#include "adapters/screen_private.h"

/* A control may take a second or two to say that the spindle has stopped. */
#define STOP_EXCUSED_NS (3 * TW_SECOND)

/* A meter that shows a turning spindle as 0 for this long shows only what the cut adds. */
#define IDLES_AT_ZERO_NS TW_SECOND

/* With no word of the spindle, zeros that last this long are taken for its stop. */
#define STOPS_AFTER_NS (2 * TW_SECOND)

#define BRAKING_BELOW 0.8 /* of its speed, when a spindle may truly draw nothing */

static bool reads_zero(const struct screen *screen, const struct tw_sample *sample,
                       enum tw_signal signal)
{
    return tw_sample_is_good(sample, signal) &&
           sample->value[signal] == screen->scalings[signal].offset;
}

static bool is_beyond_noise(const struct screen *screen, const struct tw_sample *sample,
                            enum tw_signal signal)
{
    const struct noise *noise = &screen->noise[signal];
    return noise->lowest.step > 0 &&
           !noise_could_give(noise, sample->time_ns, sample->value[signal]);
}

static bool leaps_to_zero(const struct screen *screen, const struct tw_sample *sample,
                          enum tw_signal signal)
{
    return reads_zero(screen, sample, signal) && is_beyond_noise(screen, sample, signal) &&
           noise_leaps_to(&screen->noise[signal], sample->value[signal]);
}

static void discard(struct screen *screen, struct tw_sample *sample, enum tw_signal signal)
{
    tw_sample_set_bad(sample, signal, TW_STALE);
    tw_error_set(&screen->complaint, TW_ERROR_RUNTIME,
                 "it answers, but %s is exactly 0, without its usual noise; check that input and "
                 "its sensor, or set may_hold_still if that is normal",
                 tw_signals[signal].name);
}

static bool force_should_move(const struct screen *screen, enum tw_signal axis)
{
    return noise_never_rests(&screen->noise[axis]) && screen->has_seen_air;
}

/* A tool number or a counter that comes with such forces is no more real than they are. A coarse
 * input may read so after a true reset, but less long than any one force would. */
static struct screen_finding screen_all_forces(struct screen *screen, struct tw_sample *sample)
{
    int zeros = 0;
    const struct noise *witness = NULL;
    for (enum tw_signal axis = TW_FX; axis <= TW_FZ; axis++) {
        if (!tw_sample_is_good(sample, axis))
            continue;
        if (!reads_zero(screen, sample, axis))
            return (struct screen_finding){0};
        zeros++;
        if (is_beyond_noise(screen, sample, axis) && force_should_move(screen, axis))
            witness = &screen->noise[axis];
    }
    if (zeros < 2 || !witness)
        return (struct screen_finding){0};
    screen_discard_all(sample);
    tw_error_set(&screen->complaint, TW_ERROR_RUNTIME,
                 "it answers, but every force is exactly 0, without its usual noise; check whether "
                 "it is restarting or has lost its inputs, or set may_hold_still if the machine "
                 "holds it in reset");
    return (struct screen_finding){.is_unreal = true,
                                   .excused_ns = noise_longest_chance_hold_ns(witness) / zeros};
}

/* One force alone may pass through 0, but does not leap there. */
static struct screen_finding screen_force(struct screen *screen, struct tw_sample *sample,
                                          enum tw_signal axis)
{
    if (!leaps_to_zero(screen, sample, axis) || !force_should_move(screen, axis))
        return (struct screen_finding){0};
    discard(screen, sample, axis);
    return (struct screen_finding){
        .is_unreal = true, .excused_ns = noise_longest_chance_hold_ns(&screen->noise[axis])};
}

/* Some pyrometers give 0 for a cold target. That is no temperature either, but is no fault. */
static struct screen_finding screen_temperature(struct screen *screen, struct tw_sample *sample)
{
    struct zero_habit *habit = &screen->zeros[TW_TEMPERATURE];
    if (!tw_sample_is_good(sample, TW_TEMPERATURE))
        return (struct screen_finding){0};
    bool has_dropped = leaps_to_zero(screen, sample, TW_TEMPERATURE);
    habit->is_usual |= !has_dropped && habit->was_zero;
    habit->was_zero = reads_zero(screen, sample, TW_TEMPERATURE);
    if (has_dropped && habit->is_usual)
        tw_sample_set_bad(sample, TW_TEMPERATURE, TW_BELOW_RANGE);
    else if (has_dropped)
        discard(screen, sample, TW_TEMPERATURE);
    return (struct screen_finding){.is_unreal = has_dropped && !habit->is_usual};
}

/* A spindle that keeps its speed draws some power, even with no tool. */
static bool drops_while_turning(struct screen *screen, const struct tw_sample *sample,
                                enum tw_signal signal)
{
    struct zero_habit *habit = &screen->zeros[signal];
    double rpm = screen->spindle_rpm;
    bool is_zero = reads_zero(screen, sample, signal);
    if (!is_zero)
        habit->loaded_rpm = rpm;
    bool keeps_speed = rpm > 0 && rpm >= BRAKING_BELOW * habit->loaded_rpm;
    if (keeps_speed && !habit->is_usual && leaps_to_zero(screen, sample, signal))
        return true;
    if (!habit->was_zero)
        habit->since_ns = sample->time_ns;
    habit->was_zero = is_zero && keeps_speed;
    habit->is_usual |= habit->was_zero && sample->time_ns - habit->since_ns >= IDLES_AT_ZERO_NS;
    return false;
}

/* A spindle is stopped from idling, which is its lowest level, and not from a cut. */
static bool drops_from_a_cut(struct screen *screen, const struct tw_sample *sample,
                             enum tw_signal signal)
{
    struct zero_habit *habit = &screen->zeros[signal];
    const struct noise *noise = &screen->noise[signal];
    if (!habit->was_zero)
        habit->since_ns = sample->time_ns;
    habit->was_zero = leaps_to_zero(screen, sample, signal) &&
                      fabs(noise->value) > fabs(noise->lowest.level) &&
                      !noise_band_holds(&noise->lowest, noise->value);
    habit->is_usual |= habit->was_zero && sample->time_ns - habit->since_ns >= STOPS_AFTER_NS;
    return habit->was_zero && !habit->is_usual;
}

static struct screen_finding screen_load(struct screen *screen, struct tw_sample *sample,
                                         enum tw_signal signal)
{
    if (!tw_sample_is_good(sample, signal) ||
        !(screen->knows_spindle ? drops_while_turning : drops_from_a_cut)(screen, sample, signal))
        return (struct screen_finding){0};
    discard(screen, sample, signal);
    return (struct screen_finding){
        .is_unreal = true, .excused_ns = STOP_EXCUSED_NS, .may_be_normal = true};
}

static void keep_first(struct screen_finding *first, struct screen_finding next)
{
    if (!first->is_unreal)
        *first = next;
}

struct screen_finding screen_zeros(struct screen *screen, struct tw_sample *sample)
{
    struct screen_finding found = screen_all_forces(screen, sample);
    for (enum tw_signal axis = TW_FX; axis <= TW_FZ; axis++)
        keep_first(&found, screen_force(screen, sample, axis));
    keep_first(&found, screen_temperature(screen, sample));
    keep_first(&found, screen_load(screen, sample, TW_SPINDLE_LOAD));
    keep_first(&found, screen_load(screen, sample, TW_SPINDLE_POWER));
    return found;
}
