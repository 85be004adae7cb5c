/* With either polarity allowed, a step between two levels does not say which of them is air.
 * Two things do: cutting shakes the dynamometer, and an amplifier rests nearer to its own zero
 * than a cut takes it. */
#include "model/pipeline/zero.h"

#include "model/time.h"

#define FOLLOW_TIME_S 0.5
#define FOLLOW_RATE_PER_S 0.4 /* of entry_n */
#define SURE_WITHIN 0.25      /* of entry_n */
#define DRIFT_MEMORY_S 60.0
#define AS_QUIET 1.3      /* two estimates of one noise seldom differ by more */
#define NOISE_FLOOR_N 0.5 /* so that rounding in a quiet converter decides nothing */

void tw_zero_take(struct tw_zero *zero, const struct tw_plateau *air)
{
    *zero = (struct tw_zero){.level = air->level, .last_sure = air->level, .noise = air->noise};
}

void tw_zero_retake(struct tw_zero *zero, const struct tw_plateau *air, double entry_n)
{
    struct tw_vector shift = tw_vector_minus(air->level, zero->level);
    struct tw_vector drift = tw_vector_add(zero->drift, 1, shift);
    tw_zero_take(zero, air);
    zero->drift = drift;
    zero->confirmed = tw_vector_length(shift) < entry_n / 2;
}

void tw_zero_follow(struct tw_zero *zero, const struct tw_slice *slice, double entry_n)
{
    struct tw_vector residual = tw_vector_minus(tw_force_sum_mean(&slice->forces), zero->level);
    double distance = tw_vector_length(residual);
    double seconds = tw_seconds(slice->end_ns - slice->start_ns);
    double share = -expm1(-seconds / FOLLOW_TIME_S);

    if (distance < SURE_WITHIN * entry_n)
        zero->last_sure = zero->level;
    if (distance < 2 * SURE_WITHIN * entry_n) {
        double noise = hypot(distance, tw_force_sum_scatter(&slice->forces));
        zero->noise += share * (noise - zero->noise);
    }
    double longest_step = FOLLOW_RATE_PER_S * entry_n * seconds;
    if (share * distance > longest_step)
        share = longest_step / distance;
    zero->level = tw_vector_add(zero->level, share, residual);
    zero->drift = tw_vector_add(zero->drift, share, residual);
}

void tw_zero_hold(struct tw_zero *zero)
{
    zero->drift = tw_vector_add(zero->drift, 1, tw_vector_minus(zero->last_sure, zero->level));
    zero->level = zero->last_sure;
}

void tw_zero_age(struct tw_zero *zero, double seconds)
{
    zero->drift = tw_vector_scale(exp(-seconds / DRIFT_MEMORY_S), zero->drift);
}

static double roughness_of(const struct tw_zero *zero, const struct tw_plateau *plateau)
{
    return (plateau->noise + NOISE_FLOOR_N) / (zero->noise + NOISE_FLOOR_N);
}

bool tw_zero_may_have_moved_to(const struct tw_zero *zero, const struct tw_plateau *plateau,
                               double entry_n)
{
    return roughness_of(zero, plateau) < AS_QUIET &&
           tw_vector_distance(plateau->level, zero->level) < 5 * entry_n;
}

bool tw_zero_is_outdone_by(const struct tw_zero *zero, const struct tw_plateau *plateau,
                           double entry_n)
{
    double roughness = roughness_of(zero, plateau);
    double reach = tw_vector_length(plateau->level);
    double zero_reach = tw_vector_length(zero->level);
    if (reach < entry_n / 2)
        return zero_reach > reach;
    if (roughness < 1.0 / 3)
        return reach < zero_reach + entry_n;
    if (zero->confirmed)
        return false;
    bool is_close = tw_vector_distance(plateau->level, zero->level) < 2 * entry_n;
    return (roughness < 2 && reach < 0.25 * zero_reach) ||
           (roughness < AS_QUIET && reach < 0.75 * zero_reach) || (roughness < 0.75 && is_close);
}

bool tw_plateau_looks_like_cutting(const struct tw_plateau *plateau)
{
    double reach = tw_vector_length(plateau->level);
    return reach > 100 && plateau->noise > fmax(5, 0.01 * reach);
}
