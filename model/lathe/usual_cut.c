#include "model/lathe/usual_cut.h"

#include <stdlib.h>

#include "model/job.h"
#include "model/lathe/alerts.h"
#include "model/lathe/core.h"
#include "model/memory.h"
#include "model/name.h"

enum { KEPT_JOBS = 8, KNOWN_AFTER_CUTS = 2 };

#define TOO_LIGHT 0.2
#define TOO_SHAKY 2.5
#define NOISE_FLOOR_N 1.0
#define SMOOTHING_S 0.3
#define ALERT_AFTER_S 0.5

/* A range that has widened closes in again by this share with each cut. */
#define FADING 0.2

struct usual_job {
    struct usual_job *next;
    struct tw_setting setting;
    char material[TW_NAME_SIZE];
    int cuts;
    double least_n, load_n, scatter_n;
};

/* Moves the job to the front of the tool's list, and drops the longest unused. */
static struct usual_job *job_of(struct tool *tool, const struct tw_record *signals)
{
    struct usual_job wanted = {.setting = tw_setting_read(signals)};
    tw_text_copy(wanted.material, sizeof wanted.material, tw_job_name(signals, "material"));
    struct usual_job **link = &tool->usual_jobs;
    for (int count = 1; *link; link = &(*link)->next, count++) {
        if (tw_setting_distance(&(*link)->setting, &wanted.setting) <= TW_SETTING_TOLERANCE &&
            tw_same_material((*link)->material, wanted.material))
            break;
        if (count == KEPT_JOBS) {
            **link = wanted;
            break;
        }
    }
    struct usual_job *job = *link ? *link : tw_duplicate(&wanted, sizeof wanted);
    *link = job->next;
    job->next = tool->usual_jobs;
    return tool->usual_jobs = job;
}

static double load_of(const struct tw_record *signals)
{
    double load[TW_FORCES];
    for (size_t axis = 0; axis < TW_FORCES; axis++)
        load[axis] = fmax(0, fabs(tw_signal_number(signals, axis)));
    return load_size(load);
}

/* Writes why, if the values are far from the job's. */
static bool is_odd(const struct usual_job *job, double load_n, double scatter_n,
                   char why[static REASON_SIZE])
{
    double usual_scatter_n = job->scatter_n * fmax(1, load_n / job->load_n) + NOISE_FLOOR_N;
    if (job->cuts < KNOWN_AFTER_CUTS)
        return false;
    if (load_n < TOO_LIGHT * job->least_n)
        return tw_text_format(why, REASON_SIZE,
                              "The force is %.0f N, where this job usually takes %.0f N. Check the "
                              "tool's tip and the stock.",
                              load_n, job->load_n);
    return scatter_n > TOO_SHAKY * usual_scatter_n &&
           tw_text_format(why, REASON_SIZE,
                          "The force scatters by %.0f N, where this job usually shows %.0f N. Look "
                          "for chatter or swarf.",
                          scatter_n, job->scatter_n);
}

static void announce(struct lathe *lathe, struct tool *tool, const struct tw_record *signals,
                     const char *why)
{
    char message[ALERT_TEXT_SIZE];
    tw_text_format(message, sizeof message, "%s If the change is meant, send relearn.", why);
    struct tw_record details = {0};
    tw_record_set_text(&details, "tool", tw_record_text(signals, "tool"));
    tw_record_set_integer(&details, "cut", lathe->cut_check.cut);
    alert_raise(lathe, alert_of(lathe, tool, "unusual_cut"), TW_WARNING, message, &details);
    lathe->cut_check.is_announced = true;
}

bool usual_cut_step(struct lathe *lathe, struct tool *tool, const struct tw_window *window)
{
    struct cut_check *check = &lathe->cut_check;
    double seconds = tw_seconds(window->duration_ns);
    double load_n = load_of(&window->signals);
    double scatter_n = tw_signal_number(&window->signals, TW_SCATTER);
    if (isnan(scatter_n))
        return false;
    if (check->cut != window->cut)
        *check = (struct cut_check){.cut = window->cut, .least_n = load_n, .scatter_n = scatter_n};
    check->least_n = fmin(check->least_n, load_n);
    check->scatter_n += -expm1(-seconds / SMOOTHING_S) * (scatter_n - check->scatter_n);

    char why[REASON_SIZE];
    bool odd = is_odd(job_of(tool, &window->signals), load_n, check->scatter_n, why);
    check->odd_s = odd ? check->odd_s + seconds : 0;
    if (check->odd_s >= ALERT_AFTER_S && !check->is_announced)
        announce(lathe, tool, &window->signals, why);
    return odd || check->is_announced;
}

bool usual_cut_end(struct lathe *lathe, struct tool *tool, const struct tw_cut *cut)
{
    const struct cut_check *check = &lathe->cut_check;
    if (check->cut != cut->number)
        return false;
    struct usual_job *job = job_of(tool, &cut->signals);
    double load_n = load_of(&cut->signals);
    double scatter_n = tw_signal_number(&cut->signals, TW_SCATTER);
    char why[REASON_SIZE];
    if (!check->is_announced && is_odd(job, load_n, scatter_n, why))
        announce(lathe, tool, &cut->signals, why);
    if (check->is_announced || cut->overloaded)
        return check->is_announced;

    double share = job->cuts == 0 ? 1 : FADING;
    job->cuts += job->cuts < KNOWN_AFTER_CUTS;
    job->least_n = fmin(check->least_n, job->least_n + share * (check->least_n - job->least_n));
    job->load_n += share * (load_n - job->load_n);
    job->scatter_n = fmax(scatter_n, job->scatter_n + share * (scatter_n - job->scatter_n));
    alert_clear(lathe, tool, "unusual_cut", "The tool is cutting as usual again.");
    return false;
}

void usual_cut_forget(struct tool *tool)
{
    for (struct usual_job *job; (job = tool->usual_jobs); free(job))
        tool->usual_jobs = job->next;
}
