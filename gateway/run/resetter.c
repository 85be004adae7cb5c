#include "gateway/run/resetter.h"

#include "gateway/log.h"

#define CALM_NS (2 * TW_SECOND)
#define BETWEEN_PULSES_NS (60 * TW_SECOND) /* so that a broken wire does not wear the relay out */

static bool is_calm(const struct tw_detector_settings *settings, const struct tw_window *window)
{
    bool calm = window->state == TW_STATE_AIR && window->quality == TW_GOOD;
    for (enum tw_signal axis = TW_FX; axis <= TW_FZ; axis++) {
        if (fabs(tw_signal_number(&window->signals, axis)) > settings->exit_n)
            calm = false;
    }
    return calm;
}

static bool nears_rail(const struct reset_line *line, struct tw_vector zero)
{
    return fabs(zero.x) > line->above_n[TW_FX] || fabs(zero.y) > line->above_n[TW_FY] ||
           fabs(zero.z) > line->above_n[TW_FZ];
}

void resetter_watch(struct resetter *resetter, const struct tw_detector_settings *settings,
                    const struct tw_window *window)
{
    if (!resetter->line)
        return;
    resetter->calm_ns = is_calm(settings, window) ? resetter->calm_ns + window->duration_ns : 0;
    if (resetter->calm_ns < CALM_NS || window->end_ns < resetter->not_before_ns ||
        !nears_rail(resetter->line, window->zero))
        reset_line_move(resetter->line, RESET_WANTED, RESET_IDLE);
    else if (resetter->line->releases == resetter->releases)
        resetter->has_asked |= reset_line_move(resetter->line, RESET_IDLE, RESET_WANTED);
}

bool resetter_disturbs(struct resetter *resetter, int64_t now_ns)
{
    if (!resetter->line)
        return false;
    if (resetter->line->state == RESET_HELD)
        return true;
    unsigned releases = resetter->line->releases;
    if (releases == resetter->releases)
        return false;

    log_line(LEVEL_INFO, "%s; taking a new zero",
             resetter->has_asked ? "reset the amplifier, as its zero neared the end of its range"
                                 : "released the amplifier's reset line");
    if (resetter->has_asked)
        resetter->not_before_ns = now_ns + BETWEEN_PULSES_NS;
    resetter->releases = releases;
    resetter->has_asked = false;
    resetter->calm_ns = 0;
    reset_line_move(resetter->line, RESET_WANTED, RESET_IDLE);
    return true;
}
