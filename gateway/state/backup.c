#include "gateway/state/backup.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gateway/rebuild.h"
#include "gateway/state/counters.h"
#include "gateway/state/state_copy.h"
#include "model/file.h"
#include "model/memory.h"
#include "model/text.h"

enum copy_result { COPY_FAILED, COPY_MISSING, COPY_DAMAGED, COPY_WHOLE };

typedef bool state_copier(struct database *from, struct database *to);

static enum copy_result copy_file(const char *directory, const char *name, state_copier *copy,
                                  struct database *to, struct tw_error *err)
{
    struct database from;
    state_db_init(&from, directory, name);
    if (access(from.path, R_OK) != 0 && errno != ENOENT) {
        tw_error_set(err, TW_ERROR_RUNTIME, "%s cannot be read: %s; do this as the gateway's user",
                     from.path, strerror(errno));
        return COPY_FAILED;
    }
    if (database_bytes(from.path) == 0)
        return COPY_MISSING;
    if (database_open_to_read(&from, err)) {
        if (from.version > 0)
            copy(&from, to);
        database_finish(&from, err);
        database_close(&from);
    }
    if (from.fault != DATABASE_SOUND && from.fault != DATABASE_DAMAGED)
        return COPY_FAILED;
    return from.fault == DATABASE_DAMAGED || from.forgiven > 0 ? COPY_DAMAGED : COPY_WHOLE;
}

static bool copy_directory(const char *directory, bool whole, struct database *to,
                           struct tw_error *err)
{
    enum copy_result main =
        copy_file(directory, STATE_FILE, whole ? state_copy_all : state_copy_measured, to, err);
    if (main == COPY_FAILED)
        return false;
    struct tw_error why;
    enum copy_result copy = copy_file(directory, MEASURED_FILE, state_copy_measured, to, &why);
    state_db_drop_orphans(to);
    if (main == COPY_WHOLE)
        return true;
    if (copy == COPY_FAILED)
        return tw_fail(err, "%s", why.text);
    if (main == COPY_MISSING && copy == COPY_MISSING)
        return tw_fail(err, "%s/" STATE_FILE " is missing or empty; run the gateway first",
                       directory);
    if (copy != COPY_WHOLE && state_db_summarize(to).parts == 0)
        return tw_fail(err,
                       "%s/" STATE_FILE " is damaged, and no measured part can be read; "
                       "restore a backup",
                       directory);
    fprintf(stderr, "%s/" STATE_FILE ": warning: it is %s; %s\n", directory,
            main == COPY_MISSING ? "missing or empty" : "damaged",
            copy == COPY_WHOLE ? "the measured parts were read from " MEASURED_FILE
                               : "some measured parts may be missing");
    return true;
}

bool state_snapshot(const char *directory, bool whole, struct database *snapshot,
                    struct tw_error *err)
{
    state_db_init(snapshot, NULL, DATABASE_IN_MEMORY);
    database_create(snapshot);
    return copy_directory(directory, whole, snapshot, err) && database_finish(snapshot, err);
}

/* Opens a file that has a state's tables, and says in `err` what else it is. */
static bool open_backup(struct database *db, const char *path, struct tw_error *err)
{
    state_db_init(db, NULL, path);
    if (access(path, R_OK) != 0)
        return tw_refuse(err, "%s cannot be read: %s; check the path", path, strerror(errno));
    struct stat status;
    if (stat(path, &status) == 0 && S_ISDIR(status.st_mode))
        return tw_refuse(err, "%s is a directory; name a backup, or the " STATE_FILE " in it",
                         path);
    if (database_open_to_read(db, err)) {
        database_run(db, database_query(db, "SELECT cut FROM measurements LIMIT 1", ""));
        if (database_finish(db, err))
            return true;
        database_close(db);
    }
    if (db->fault == DATABASE_NEWER)
        return tw_refuse(err, "%s was written by a newer turnwatch; upgrade this one first", path);
    if (db->fault == DATABASE_DAMAGED)
        return tw_refuse(err, "%s is no backup of turnwatch, or is damaged; name another file",
                         path);
    return false;
}

static bool is_same_file(const char *path, const char *directory, const char *name)
{
    char other[PATH_MAX];
    struct stat ours, theirs;
    return tw_path_resolve(other, sizeof other, directory, name) && stat(path, &ours) == 0 &&
           stat(other, &theirs) == 0 && ours.st_dev == theirs.st_dev &&
           ours.st_ino == theirs.st_ino;
}

static bool is_in_a_state_directory(const char *path)
{
    const char *name = basename(path);
    char counters[PATH_MAX];
    tw_text_format(counters, sizeof counters, "%.*scounters", (int)(name - path), path);
    return (strcmp(name, STATE_FILE) == 0 || strcmp(name, MEASURED_FILE) == 0) &&
           access(counters, F_OK) == 0;
}

static bool check_destination(const char *directory, const char *path, struct tw_error *err)
{
    if (is_in_a_state_directory(path) || is_same_file(path, directory, STATE_FILE) ||
        is_same_file(path, directory, MEASURED_FILE))
        return tw_refuse(err, "%s is a gateway's own file; name another", path);
    struct stat status;
    if (stat(path, &status) != 0)
        return true;
    if (!S_ISREG(status.st_mode))
        return tw_refuse(err, "%s is not a plain file; give the name of a file to write", path);
    struct database earlier;
    if (status.st_size > 0 && !open_backup(&earlier, path, err))
        return tw_refuse(err,
                         "%s exists, and is no backup that this turnwatch could have made; "
                         "name another file, or remove it",
                         path);
    if (status.st_size > 0)
        database_close(&earlier);
    return true;
}

/* True also if that cannot be told. */
static bool has_more_than(const char *path, const char *other)
{
    struct database both;
    struct tw_error ignored;
    state_db_init(&both, NULL, DATABASE_IN_MEMORY);
    database_create(&both);
    bool is_known = copy_file(NULL, other, state_copy_measured, &both, &ignored) == COPY_WHOLE;
    int64_t digest = state_db_summarize(&both).digest;
    is_known &= copy_file(NULL, path, state_copy_measured, &both, &ignored) != COPY_FAILED;
    bool has_more = state_db_summarize(&both).digest != digest;
    is_known &= database_finish(&both, &ignored);
    database_close(&both);
    return has_more || !is_known;
}

/* After a loss, the earlier backup may be the only copy. Refusing would end the nightly ones. */
static bool spare_earlier(const char *path, const char *successor, struct tw_error *err)
{
    if (database_bytes(path) == 0 || !has_more_than(path, successor))
        return true;
    char aside[PATH_MAX];
    name_aside(aside, path, "earlier");
    if (!rename_durably(path, aside, err))
        return false;
    fprintf(stderr,
            "%s: warning: it had measurements that the state lacks, so it is kept as %s; restore "
            "that to get them back\n",
            path, aside);
    return true;
}

bool state_backup(const char *directory, const char *machine, const char *path,
                  struct backup_counts *counts, struct tw_error *err)
{
    if (!check_destination(directory, path, err))
        return false;
    char unfinished[PATH_MAX];
    tw_text_format(unfinished, sizeof unfinished, "%s.building", path);
    struct database backup;
    state_db_init(&backup, NULL, unfinished);
    database_create(&backup);
    bool ok = database_has_failed(&backup) || copy_directory(directory, true, &backup, err);
    state_db_put_note(&backup, MACHINE_NOTE, machine);
    *counts = (struct backup_counts){.parts = state_db_summarize(&backup).parts};
    if (ok && !database_finish(&backup, err))
        ok = tw_fail(err,
                     "%s cannot be written; check that its directory exists, that this user "
                     "may write there, and the free space",
                     path);
    database_close(&backup);
    ok = ok && spare_earlier(path, unfinished, err) && rename_durably(unfinished, path, err);
    unlink(unfinished);
    return ok;
}

/* Reads it through once before anything is touched. */
static bool check_backup(const char *path, struct tw_error *err)
{
    struct database backup;
    if (!open_backup(&backup, path, err))
        return false;
    state_db_verify(&backup);
    if (backup.version == 1) { /* it has no checksums, so its rows must at least be readable */
        struct database trial;
        state_db_init(&trial, NULL, DATABASE_IN_MEMORY);
        database_create(&trial);
        state_copy_measured(&backup, &trial);
        database_close(&trial);
    }
    bool ok = database_finish(&backup, err);
    database_close(&backup);
    if (backup.fault == DATABASE_DAMAGED || backup.forgiven > 0)
        return tw_refuse(err, "%s is damaged, so nothing was restored; use another backup", path);
    return ok;
}

/* The caller frees it. NULL if the file has none that can be read. */
static char *read_note(const char *directory, const char *file, const char *name)
{
    struct database db;
    struct tw_error ignored;
    state_db_init(&db, directory, file);
    if (!database_open_to_read(&db, &ignored))
        return NULL;
    char *text = db.version > 1 ? state_db_find_note(&db, name) : NULL;
    database_finish(&db, &ignored);
    database_close(&db);
    return text;
}

static bool check_machine(const char *path, const char *machine, struct tw_error *err)
{
    char *theirs = machine ? read_note(NULL, path, MACHINE_NOTE) : NULL;
    bool ok = !theirs || strcmp(theirs, machine) == 0 ||
              tw_refuse(err,
                        "%s is a backup of %s, not of %s; name another file, or add "
                        "--other-machine if you mean it",
                        path, theirs, machine);
    free(theirs);
    return ok;
}

/* What root leaves in the service's directory, the service could not write. */
static bool hand_over(const char *directory, struct tw_error *err)
{
    static const char *const names[] = {STATE_FILE, "counters"};
    struct stat owner;
    if (geteuid() != 0 || stat(directory, &owner) != 0)
        return true;
    for (size_t i = 0; i < TW_COUNT(names); i++) {
        char path[PATH_MAX];
        tw_path_resolve(path, sizeof path, directory, names[i]);
        if (lchown(path, owner.st_uid, owner.st_gid) != 0)
            return tw_fail(err, "%s: %s; give it to the gateway's user", path, strerror(errno));
    }
    return true;
}

static int64_t count_parts(const char *directory)
{
    struct database own;
    struct tw_error ignored;
    state_db_init(&own, NULL, DATABASE_IN_MEMORY);
    database_create(&own);
    copy_file(directory, STATE_FILE, state_copy_measured, &own, &ignored);
    copy_file(directory, MEASURED_FILE, state_copy_measured, &own, &ignored);
    state_db_drop_orphans(&own);
    int64_t parts = state_db_summarize(&own).parts;
    database_close(&own);
    return parts;
}

/* What the directory has lost, told or not, stays lost but for the parts that come back. Only a
 * directory that knows of no loss takes the backup's word. */
static void carry_losses(const char *directory, int64_t expected_parts, struct database *fresh)
{
    int64_t own_parts = count_parts(directory);
    char *told = read_note(directory, STATE_FILE, LOSSES_NOTE);
    if (!told && expected_parts <= own_parts)
        return;
    struct losses *losses = losses_new();
    if (told)
        losses_load(losses, told);
    losses_note_missing_parts(losses, expected_parts - own_parts);
    losses_recover_parts(losses, state_db_summarize(fresh).parts - own_parts);
    char *text = losses_save(losses);
    state_db_put_note(fresh, LOSSES_NOTE, text);
    free(text);
    free(told);
    losses_free(losses);
}

static bool replace_state(const char *directory, const char *path, int64_t expected_parts,
                          struct backup_counts *counts, struct tw_error *err)
{
    struct database present, fresh;
    state_db_init(&present, directory, STATE_FILE);
    database_begin_replacing(&present, &fresh);
    bool ok = copy_file(NULL, path, state_copy_all, &fresh, err) != COPY_FAILED;
    counts->parts = state_db_summarize(&fresh).parts;
    /* The directory's rows come last, so that they win a tie. */
    ok = ok && copy_file(directory, STATE_FILE, state_copy_history, &fresh, err) != COPY_FAILED &&
         copy_file(directory, MEASURED_FILE, state_copy_measured, &fresh, err) != COPY_FAILED;
    state_db_drop_orphans(&fresh);
    state_db_put_note(&fresh, MACHINE_NOTE, NULL);
    carry_losses(directory, expected_parts, &fresh);
    counts->kept_parts = state_db_summarize(&fresh).parts - counts->parts;
    if (ok)
        return database_replace(&present, &fresh, "before-restore", err);
    database_discard(&fresh);
    return false;
}

bool state_restore(const char *directory, const char *machine, const char *path,
                   struct backup_counts *counts, struct tw_error *err)
{
    if (!check_backup(path, err) || !check_machine(path, machine, err))
        return false;
    struct counters *counters = counters_open(directory, err);
    if (!counters)
        return false;
    bool ok = replace_state(directory, path, counters_measured(counters), counts, err);
    if (ok)
        counters_mark_restored(counters, counts->parts + counts->kept_parts);
    counters_close(counters);
    return ok && hand_over(directory, err);
}
