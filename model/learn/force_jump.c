/* A step is two level stretches, close in time and far apart in force. A taper or a ramp out of
 * the cut has no level stretch, and noise does not keep the two apart. */
#include "model/learn/force_jump.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "model/time.h"

/* These fall a little short of 0.1 and 0.8 s, and beyond 0.8 s, for windows that come unevenly. */
#define BLOCK_NS (95 * TW_MILLISECOND)
#define STRETCH_NS (760 * TW_MILLISECOND)
#define TRANSITION_NS (850 * TW_MILLISECOND)

/* After a longer silence, nothing can be called sudden. */
#define SILENCE_NS (2500 * TW_MILLISECOND)

/* However long the windows, a stretch needs this many to show that it is level. */
enum { STRETCH_BLOCKS = 3 };

/* As shares of the resultant before the step: less than this is air, and a smaller force than
 * this is judged as if it were this large. */
#define AIR_SHARE 0.15
#define SMALL_FORCE_SHARE 0.2

/* How many times the scatter of the blocks a step must be. */
#define CLEARANCE 4.0
#define TAPER_CLEARANCE 3.5 /* standard errors; at 4, steps of a quarter begin to be missed */

struct stretch {
    size_t end; /* the index after its oldest block */
    double time_s;
    double count, time_squares; /* of its blocks, and of their times about the mean */
    double mean[TW_FORCES], slope[TW_FORCES], variance[TW_FORCES];
    double median[TW_FORCES]; /* is reported, in case one block holds part of the step */
    double resultant;
};

/* Goes back in time from the block `first`. False if there is no steady stretch there. */
static bool measure(const struct tw_jump_detector *detector, size_t first, struct stretch *stretch)
{
    const struct tw_jump_block *blocks = &detector->blocks[first];
    size_t count = 0;
    while (count < STRETCH_BLOCKS || blocks[0].end_ns - blocks[count - 1].start_ns < STRETCH_NS) {
        if (first + count >= detector->count || blocks[count].unsteady)
            return false;
        count++;
    }

    double n = (double)count;
    double spacing_s = tw_seconds(blocks[0].end_ns - blocks[count - 1].end_ns) / (n - 1);
    *stretch = (struct stretch){.end = first + count,
                                .time_s = tw_seconds(blocks[0].end_ns - detector->last_ns) -
                                          spacing_s * (n - 1) / 2};
    stretch->count = n;
    stretch->time_squares = spacing_s * spacing_s * n * (n * n - 1) / 12;
    for (size_t axis = 0; axis < TW_FORCES; axis++) {
        double forces[TW_JUMP_BLOCKS];
        for (size_t i = 0; i < count; i++)
            forces[i] = blocks[i].forces[axis];
        stretch->mean[axis] = gsl_stats_mean(forces, 1, count);
        if (!isfinite(stretch->mean[axis]))
            continue;
        for (size_t i = 0; i < count; i++) {
            double deviation = forces[i] - stretch->mean[axis];
            stretch->variance[axis] += deviation * deviation / (n - 1);
            stretch->slope[axis] += deviation * ((n - 1) / 2 - (double)i);
        }
        stretch->slope[axis] /= spacing_s * n * (n * n - 1) / 12;
        stretch->median[axis] = gsl_stats_median(forces, 1, count);
        stretch->resultant = hypot(stretch->resultant, stretch->mean[axis]);
    }
    return true;
}

/* In noise, two stretches of a taper can both look level by chance. So what their common slope
 * leaves of the step must stand clear of that slope's own uncertainty. */
static bool outruns_taper(const struct stretch *before, const struct stretch *after, size_t axis,
                          double scatter)
{
    double apart_s = after->time_s - before->time_s;
    double step = after->mean[axis] - before->mean[axis];
    double unexplained = step - apart_s * (before->slope[axis] + after->slope[axis]) / 2;
    double error = scatter * sqrt(1 / before->count + 1 / after->count +
                                  apart_s * apart_s / (before->time_squares + after->time_squares));
    return fabs(unexplained) > TAPER_CLEARANCE * error;
}

/* The step as a share of the force, or 0 if a slope or scatter could account for it. */
static double step_share(const struct stretch *before, const struct stretch *after, size_t axis)
{
    double step = after->mean[axis] - before->mean[axis];
    double rate = step / (after->time_s - before->time_s);
    double scatter = sqrt((before->variance[axis] + after->variance[axis]) / 2);
    /* Each is 0 beside a step, and 1 or more on a ramp. */
    double lead_in = before->slope[axis] / rate;
    double lead_out = after->slope[axis] / rate;
    if (fabs(step) > CLEARANCE * scatter && fmax(lead_in, lead_out) < 0.5 &&
        lead_in + lead_out < 0.7 && outruns_taper(before, after, axis, scatter))
        return fabs(step) / fmax(fabs(before->mean[axis]), SMALL_FORCE_SHARE * before->resultant);
    return 0;
}

static bool compare(const struct stretch *before, const struct stretch *after,
                    struct tw_force_jump *jump)
{
    if (after->resultant < AIR_SHARE * before->resultant)
        return false;
    double largest = 0;
    for (enum tw_signal force = TW_FX; force <= TW_FZ; force++) {
        double share = step_share(before, after, force);
        if (share >= TW_FORCE_JUMP_SHARE && share > largest) {
            largest = share;
            *jump = (struct tw_force_jump){force, before->median[force], after->median[force]};
        }
    }
    return largest > 0;
}

static bool find_jump(struct tw_jump_detector *detector, struct tw_force_jump *jump)
{
    struct stretch after;
    if (!measure(detector, 0, &after) || after.end == detector->count)
        return false;

    /* However long the windows, a step spoils one, and the next too if it has to settle. */
    size_t mixed_blocks = detector->blocks[after.end].unsteady ? 2 : 1;

    /* The oldest stretch comes first, as it is the least likely to hold part of the step. */
    int64_t settled_ns = detector->blocks[after.end - 1].start_ns;
    for (size_t first = detector->count - 1; first >= after.end; first--) {
        bool sudden = first - after.end <= mixed_blocks ||
                      settled_ns - detector->blocks[first].end_ns <= TRANSITION_NS;
        struct stretch before;
        if (sudden && measure(detector, first, &before) && compare(&before, &after, jump)) {
            detector->count = after.end;
            return true;
        }
    }
    return false;
}

bool tw_jump_detector_step(struct tw_jump_detector *detector, int64_t time_ns,
                           const double forces_n[TW_FORCES], bool steady,
                           struct tw_force_jump *jump)
{
    int64_t silence_ns = time_ns - detector->last_ns;
    if (detector->count == 0 || silence_ns <= 0 || silence_ns > SILENCE_NS)
        *detector = (struct tw_jump_detector){.open.start_ns = time_ns - BLOCK_NS};

    struct tw_jump_block *open = &detector->open;
    detector->last_ns = open->end_ns = time_ns;
    open->unsteady |= !steady;
    open->windows++;
    for (size_t axis = 0; axis < TW_FORCES; axis++)
        open->forces[axis] += (forces_n[axis] - open->forces[axis]) / open->windows;
    if (open->end_ns - open->start_ns < BLOCK_NS)
        return false;

    if (detector->count < TW_JUMP_BLOCKS)
        detector->count++;
    memmove(&detector->blocks[1], &detector->blocks[0], (detector->count - 1) * sizeof *open);
    detector->blocks[0] = *open;
    *open = (struct tw_jump_block){.start_ns = time_ns};
    return find_jump(detector, jump);
}
