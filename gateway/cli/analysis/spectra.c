#include "gateway/cli/analysis/spectra.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/cli/workbench/plot.h"
#include "model/memory.h"
#include "model/pipeline/chatter.h"
#include "model/pipeline/spindle.h"
#include "model/text.h"

#define LEAST_RATE_HZ 50 /* less gives only a handful of bins */

enum { MOST_DRAWN = 200, MOST_POINTS = 512, PLOT_HEIGHT = 240 };

struct drawn_cut {
    int64_t number;
    double chatter_hz, rpm; /* either may be NAN */
    double point_hz;
    size_t count; /* 0 if it was steady for less than a frame */
    float amplitude_n[MOST_POINTS];
};

struct spectra {
    double rate_hz;
    struct tw_transform *transform; /* NULL if the rate is too low */
    struct tw_frame frame;
    struct tw_spectrum one, sum; /* of the last frame, and of this cut's */
    double frames;
    bool is_cutting;

    size_t cut_count; /* of which the first MOST_DRAWN are kept */
    struct drawn_cut cuts[MOST_DRAWN];
};

struct spectra *spectra_new(double rate_hz)
{
    struct spectra *spectra = tw_alloc(1, sizeof *spectra);
    spectra->rate_hz = rate_hz;
    if (isfinite(rate_hz) && rate_hz >= LEAST_RATE_HZ) {
        tw_frame_init(&spectra->frame, rate_hz);
        tw_spectrum_init(&spectra->one, &spectra->frame);
        tw_spectrum_init(&spectra->sum, &spectra->frame);
        spectra->transform = tw_transform_new(&spectra->frame);
    }
    return spectra;
}

void spectra_free(struct spectra *spectra)
{
    if (spectra && spectra->transform) {
        tw_frame_release(&spectra->frame);
        tw_spectrum_release(&spectra->one);
        tw_spectrum_release(&spectra->sum);
        tw_transform_free(spectra->transform);
    }
    free(spectra);
}

static bool read_force(const struct tw_sample *sample, struct tw_vector *force)
{
    double axes[3] = {0};
    for (enum tw_signal axis = TW_FX; axis <= TW_FZ; axis++) {
        if (!(sample->present & tw_signal_bit(axis)))
            continue;
        if (sample->quality[axis] != TW_GOOD)
            return false;
        axes[axis] = sample->value[axis];
    }
    *force = (struct tw_vector){axes[TW_FX], axes[TW_FY], axes[TW_FZ]};
    return sample->present & tw_signal_bit(TW_FZ);
}

void spectra_add_sample(struct spectra *spectra, const struct tw_sample *sample)
{
    struct tw_vector force;
    if (!spectra->is_cutting || !read_force(sample, &force) ||
        !tw_frame_add(&spectra->frame, sample->time_ns, &force))
        return;
    if (tw_frame_seconds(&spectra->frame) > 0) {
        tw_transform_run(spectra->transform, &spectra->frame, &spectra->one);
        for (size_t bin = 0; bin < spectra->sum.count; bin++)
            spectra->sum.power[bin] += spectra->one.power[bin];
        spectra->sum.bin_hz += spectra->one.bin_hz;
        spectra->frames++;
    }
    tw_frame_clear(&spectra->frame);
}

static void forget_frames(struct spectra *spectra)
{
    if (spectra->frames > 0)
        memset(spectra->sum.power, 0, spectra->sum.count * sizeof *spectra->sum.power);
    spectra->sum.bin_hz = spectra->frames = 0;
}

/* Chatter can keep a cut from being steady, and is what most needs to be seen. */
void spectra_add_window(struct spectra *spectra, const struct tw_window *window)
{
    spectra->is_cutting = spectra->transform && spectra->cut_count < MOST_DRAWN &&
                          (window->state == TW_STATE_CUTTING || tw_chatter_is_in(&window->signals));
    if (!spectra->is_cutting)
        tw_frame_clear(&spectra->frame);
    if (window->state == TW_STATE_AIR)
        forget_frames(spectra);
}

/* Three bins hold nearly all of a tone, and a point is the highest of those that it stands for. So
 * a peak's height is its amplitude, wherever it falls. */
static void outline(const struct spectra *spectra, struct drawn_cut *drawn)
{
    const struct tw_spectrum *sum = &spectra->sum;
    size_t width = (sum->count + MOST_POINTS - 1) / MOST_POINTS;
    drawn->point_hz = (double)width * sum->bin_hz / spectra->frames;
    for (size_t bin = 1; bin + 1 < sum->count; bin++) {
        double power = sum->power[bin - 1] + sum->power[bin] + sum->power[bin + 1];
        size_t point = (bin + width / 2) / width;
        if (point == MOST_POINTS)
            break;
        drawn->amplitude_n[point] =
            fmaxf(drawn->amplitude_n[point], (float)sqrt(power / spectra->frames));
        drawn->count = point + 1;
    }
}

void spectra_end_cut(struct spectra *spectra, const struct tw_cut *cut)
{
    if (spectra->cut_count++ >= MOST_DRAWN)
        return;
    struct drawn_cut *drawn = &spectra->cuts[spectra->cut_count - 1];
    drawn->number = cut->number;
    drawn->chatter_hz = tw_signal_number(&cut->signals, TW_CHATTER_FREQUENCY);
    drawn->rpm = tw_spindle_rpm_of(&cut->signals);
    if (spectra->frames > 0)
        outline(spectra, drawn);
    forget_frames(spectra);
    tw_frame_clear(&spectra->frame);
}

static void draw(FILE *out, const struct drawn_cut *cut)
{
    struct plot_point points[MOST_POINTS];
    double top_n = 0;
    for (size_t i = 0; i < cut->count; i++) {
        points[i] = (struct plot_point){(double)i * cut->point_hz, cut->amplitude_n[i]};
        top_n = fmax(top_n, cut->amplitude_n[i]);
    }
    char caption[128];
    tw_text_format(caption, sizeof caption, "cut %" PRId64, cut->number);
    if (cut->rpm > 0)
        tw_text_append(caption, sizeof caption, ", spindle at %.1f Hz", cut->rpm / 60);
    if (cut->chatter_hz > 0)
        tw_text_append(caption, sizeof caption, ": chatter at %.0f Hz", cut->chatter_hz);

    struct plot plot = {
        .out = out,
        .caption = caption,
        .width = PLOT_PAGE_WIDTH,
        .height = PLOT_HEIGHT,
        .x = {"frequency (Hz)", 0, (double)cut->count * cut->point_hz},
        .y = {"amplitude (N)", 0, fmax(1.1 * top_n, 1)},
    };
    plot_begin(&plot);
    plot_line(&plot, points, cut->count, cut->chatter_hz > 0 ? PLOT_ORANGE : PLOT_BLUE);
    plot_end(&plot);
}

void spectra_report(const struct spectra *spectra, struct report *report)
{
    report_section(report, "Spectra");
    if (spectra->transform)
        report_paragraph(
            report,
            "The vibration in each cut's steady part, with the axes taken together. Run-out and "
            "slots show at multiples of the spindle's frequency, and chatter between them.");
    if (!tw_chatter_can_be_heard(spectra->rate_hz))
        report_paragraph(
            report, "This recording is too slow to tell chatter, which needs %d Hz or more.%s",
            TW_CHATTER_LEAST_RATE_HZ,
            spectra->transform ? " Faster vibration may show here at a false, lower frequency."
                               : "");
    if (!spectra->transform)
        return;
    size_t too_short = 0;
    for (size_t i = 0; i < spectra->cut_count && i < MOST_DRAWN; i++) {
        if (spectra->cuts[i].count > 0)
            draw(report->out, &spectra->cuts[i]);
        else
            too_short++;
    }
    if (too_short > 0)
        report_paragraph(report, "%zu cut%s not steady for the half second that a spectrum takes.",
                         too_short, too_short == 1 ? " was" : "s were");
    if (spectra->cut_count > MOST_DRAWN)
        report_paragraph(report, "Only the first %d cuts are drawn.", MOST_DRAWN);
}
