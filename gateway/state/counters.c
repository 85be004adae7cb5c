/* Counting on from the file is safe only if no later run has done so. A copy that was put back
 * cannot promise that, and the numbers then leap to the Unix time in milliseconds, which counting
 * can never have reached. */
#include "gateway/state/counters.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "adapters/clock.h"
#include "gateway/database.h"
#include "gateway/file_names.h"
#include "gateway/log.h"
#include "gateway/state/counters_file.h"
#include "gateway/state/worker.h"
#include "model/file.h"
#include "model/memory.h"
#include "model/text.h"

enum {
    RESERVED_CUTS = 100,
    RESERVED_PARTS = 6,
    LEAP = 100000, /* past a number that was in use, for when the clock is wrong as well */
};

/* An image of the whole card passes for the original, but is seldom put back within this time. */
#define LONGEST_REST_MS (INT64_C(30) * 24 * 3600 * 1000)

/* A line's `files` has a bit for each, so add only at the end. */
static const char *const databases[] = {STATE_FILE, OUTBOX_FILE, MEASURED_FILE, SPARKPLUG_FILE};
enum { STATE_FILE_BIT = 1 };

struct counters {
    char directory[PATH_MAX], path[PATH_MAX];
    int fd;
    int64_t version; /* of what was read; 0 if no copy was whole */
    struct counters_line found;
    bool was_empty, is_copy;

    int64_t first_cut, next_cut; /* of this run, or since its last leap */
    int64_t next_part;
    struct worker *worker; /* NULL until a run is started */
    struct losses *losses; /* likewise */

    /* What the worker writes. */
    _Atomic int64_t run, reserved_up_to, parts_reserved_up_to, measured, files, lowered, ended;
    atomic_bool knows_last_cut, has_stopped;
    atomic_int failure; /* the last write's errno */
};

static int64_t now_ms(void)
{
    return clock_unix_ms(clock_now_ns());
}

static int64_t larger(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static int64_t files_present(const struct counters *counters)
{
    int64_t files = 0;
    for (size_t i = 0; i < TW_COUNT(databases); i++) {
        char path[PATH_MAX];
        tw_path_resolve(path, sizeof path, counters->directory, databases[i]);
        files |= database_bytes(path) > 0 ? INT64_C(1) << i : 0;
    }
    return files;
}

static void write_line(struct counters *counters, int64_t inode)
{
    counters->files |= files_present(counters);
    struct counters_line line = {
        .run = counters->run,
        .next_cut = counters->reserved_up_to,
        .next_part = counters->parts_reserved_up_to,
        .measured = counters->measured,
        .lowered = counters->lowered,
        .ended = counters->ended,
        .is_last = counters->has_stopped && counters->knows_last_cut,
        .files = counters->files,
        .inode = inode,
    };
    counters->failure = counters_file_write(counters->fd, line);
}

static void save(void *context, const void *unused)
{
    (void)unused;
    struct counters *counters = context;
    struct stat file;
    write_line(counters, fstat(counters->fd, &file) == 0 ? (int64_t)file.st_ino : 0);
}

static bool make_directories(const char *directory)
{
    char path[PATH_MAX];
    tw_text_format(path, sizeof path, "%s/", directory);
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(path, 0750) != 0 && errno != EEXIST)
            return false;
        *slash = '/';
    }
    return true;
}

static bool claim(struct counters *counters, const char *directory, struct tw_error *err)
{
    tw_text_format(counters->path, sizeof counters->path, "%s/counters", directory);
    counters->fd =
        make_directories(directory) ? open(counters->path, O_RDWR | O_CREAT | O_CLOEXEC, 0640) : -1;
    if (counters->fd < 0)
        return tw_fail(err,
                       "%s: cannot keep the state here: %s; set state_dir to a directory that "
                       "this user may write",
                       directory, strerror(errno));
    if (flock(counters->fd, LOCK_EX | LOCK_NB) != 0)
        return tw_fail(err,
                       "%s: already in use by another gateway; stop that one, or give each its "
                       "own state_dir",
                       directory);
    return true;
}

static bool read_file(struct counters *counters, struct tw_error *err)
{
    struct stat file;
    if (fstat(counters->fd, &file) != 0)
        return tw_fail(err, "%s: %s; check that disk", counters->path, strerror(errno));
    counters->version = counters_file_read(counters->fd, &file, &counters->found);
    counters->was_empty = file.st_size == 0 && files_present(counters) == 0;
    counters->is_copy = !counters->was_empty && !counters_file_is_original(&file, &counters->found);
    return counters->version <= COUNTERS_FORMAT ||
           tw_fail(err, "%s was written by a newer turnwatch; upgrade, or use another state_dir",
                   counters->path);
}

struct counters *counters_open(const char *directory, struct tw_error *err)
{
    struct counters *counters = tw_alloc(1, sizeof *counters);
    tw_text_copy(counters->directory, sizeof counters->directory, directory);
    if (claim(counters, directory, err) && read_file(counters, err)) {
        counters->measured = counters->was_empty ? 0 : counters->found.measured;
        counters->lowered = counters->found.lowered;
        counters->parts_reserved_up_to = counters->next_part = counters->found.next_part;
        return counters;
    }
    counters_close(counters);
    return NULL;
}

void counters_close(struct counters *counters)
{
    if (counters->worker) {
        worker_finish(counters->worker);
        counters->reserved_up_to = counters->next_cut;
        counters->parts_reserved_up_to = counters->next_part;
        counters->has_stopped = true;
        save(counters, NULL);
    }
    if (counters->fd >= 0)
        close(counters->fd);
    free(counters);
}

/* While the clock is right no number overtakes it, so a later leap lands past all of them. */
static int64_t leap_past(int64_t used)
{
    return now_ms() >= used ? now_ms() + 1 : used + LEAP;
}

static void leap(struct counters *counters, int64_t run, int64_t cut, const char *why)
{
    counters->run = leap_past(larger(run, counters->run));
    counters->first_cut = counters->next_cut = leap_past(larger(cut, counters->next_cut));
    counters->reserved_up_to = counters->next_cut + RESERVED_CUTS;
    /* People read part numbers, and no part takes under a second. Format 1 knew no parts. */
    if (counters->version != 1)
        counters->next_part = larger(now_ms() / 1000, counters->next_part + LEAP);
    counters->parts_reserved_up_to = counters->next_part + RESERVED_PARTS;
    log_line(LEVEL_INFO, "%s, so the run and cut numbers jump ahead to %" PRId64, why,
             counters->next_cut);
}

static void note_missing_files(const struct counters *counters, struct losses *losses)
{
    if (counters->version == 0)
        losses_note(losses, "The file counters was damaged or missing.");
    int64_t missing = counters->found.files & ~files_present(counters);
    if (missing & STATE_FILE_BIT)
        losses_doubt_job(losses);
    for (size_t i = 0; i < TW_COUNT(databases); i++) {
        if (missing >> i & 1)
            losses_note(losses, "The file %s was empty or missing.", databases[i]);
    }
}

void counters_start_run(struct counters *counters, struct losses *losses)
{
    const struct counters_line *found = &counters->found;
    counters->losses = losses;
    counters->run = found->run + 1;
    counters->first_cut = counters->next_cut = found->next_cut;
    counters->reserved_up_to = found->next_cut + RESERVED_CUTS;
    counters->parts_reserved_up_to = found->next_part + RESERVED_PARTS;
    counters->ended = found->ended;
    counters->knows_last_cut = found->is_last;
    if (!counters->was_empty)
        note_missing_files(counters, losses);

    if (counters->is_copy)
        leap(counters, 0, 0, "the counters are not as this gateway left them");
    else if (!counters->was_empty && now_ms() - found->written_ms > LONGEST_REST_MS)
        leap(counters, 0, 0, "the state has not been used for over 30 days");
    save(counters, NULL);
    if (counters->failure != 0)
        leap(counters, 0, 0, "the counters cannot be written");
    counters->worker = worker_start("counters");
}

void counters_mark_restored(struct counters *counters, int64_t measured)
{
    counters->run = counters->found.run;
    counters->reserved_up_to = counters->found.next_cut;
    counters->measured = measured;
    write_line(counters, 0);
}

int64_t counters_run(const struct counters *counters)
{
    return counters->run;
}

int64_t counters_next_cut(const struct counters *counters)
{
    return counters->next_cut;
}

void counters_note_cut(struct counters *counters, int64_t cut)
{
    if (cut < counters->next_cut)
        return;
    counters->next_cut = cut + 1;
    if (counters->reserved_up_to - cut > RESERVED_CUTS / 2 && counters->failure == 0)
        return;
    counters->reserved_up_to = cut + RESERVED_CUTS;
    counters_save(counters);
}

int64_t counters_next_part(const struct counters *counters)
{
    return counters->next_part;
}

void counters_note_part(struct counters *counters, int64_t part)
{
    if (part < counters->next_part)
        return;
    counters->next_part = part + 1;
    if (counters->parts_reserved_up_to - part > RESERVED_PARTS / 2 && counters->failure == 0)
        return;
    counters->parts_reserved_up_to = part + RESERVED_PARTS;
    counters_save(counters);
}

void counters_note_ended_cut(struct counters *counters, int64_t cut)
{
    counters->ended = cut;
    counters->knows_last_cut = true;
}

void counters_save(struct counters *counters)
{
    worker_submit(counters->worker, save, counters, NULL, 0);
}

bool counters_is_last_cut(const struct counters *counters, int64_t cut)
{
    return counters->found.is_last && cut == counters->found.ended;
}

bool counters_take_lost_cuts(struct counters *counters, int64_t last_stored)
{
    int64_t ended = counters->found.ended;
    if (ended <= last_stored)
        return false;
    atomic_compare_exchange_strong(&counters->ended, &ended, 0); /* unless this run has made one */
    return true;
}

enum state_age counters_compare(struct counters *counters, int64_t run, int64_t last_cut)
{
    bool is_unknown = run > counters->found.run || last_cut >= counters->found.next_cut;
    bool has_leapt_past = counters->is_copy && counters->run > run && counters->next_cut > last_cut;
    if (is_unknown && !has_leapt_past) {
        leap(counters, run, last_cut,
             "the broker has heard of a later run or cut than this state knows");
        counters_save(counters);
    }
    if (counters->was_empty)
        losses_doubt_job(counters->losses);
    /* The broker may have missed a withdrawal, so only a count from after the last one tells. */
    if (!is_unknown && !counters->is_copy && run <= counters->found.lowered)
        return STATE_CURRENT;
    return counters->was_empty ? STATE_MISSING : STATE_OLD;
}

void counters_note_stored_cut(struct counters *counters, int64_t cut)
{
    if (cut < counters->first_cut)
        return;
    leap(counters, 0, cut, "the state holds later cuts than the counters know");
    counters_save(counters);
}

int64_t counters_measured(struct counters *counters)
{
    return counters->measured;
}

void counters_set_measured(struct counters *counters, int64_t measured)
{
    if (measured < counters->measured)
        counters->lowered = counters->run;
    counters->measured = measured;
    counters_save(counters);
    worker_wait(counters->worker);
}

struct storage_status counters_status(struct counters *counters)
{
    struct storage_status status = {0};
    int failure = counters->failure;
    if (failure != 0)
        tw_text_format(status.failure, sizeof status.failure,
                       "%s: %s; check the free space and health of that disk", counters->path,
                       strerror(failure));
    return status;
}
