/* The outbox's file. One thread at a time; every call may wait for the disk.
 *
 * Ids here are the outbox's: from 1 in each run. What earlier runs left has ids of 0 and below,
 * so the file can be opened at any time, even after messages have been numbered. */
#ifndef TURNWATCH_GATEWAY_STORE_SPOOL_H
#define TURNWATCH_GATEWAY_STORE_SPOOL_H

#include "gateway/store/database.h"
#include "gateway/store/spans.h"
#include "model/record.h"

#define BEFORE_ALL_IDS (INT64_MIN / 2)

enum { SPOOL_PATTERNS = 8 };

struct spool {
    struct database db;
    int64_t rows, bytes; /* as of the last commit */

    /* Private. */
    int64_t base;          /* the file's id of our id 0 */
    int64_t evicted_up_to; /* no prediction is left at or below this id of the file's */
    size_t patterns_made;
    struct pattern {
        int64_t id; /* 0 for an empty place */
        struct tw_record record;
    } patterns[SPOOL_PATTERNS], last_read;
};

void spool_init(struct spool *spool, const char *directory, const char *name);
bool spool_open(struct spool *spool, struct tw_error *err);

/* One transaction. A parcel's topic is its path, and `settles.last` its id. */
struct spool_changes {
    struct parcel_queue added;
    struct parcel_queue retained; /* the latest message of its path, to outlast a restart */
    struct span_set settled;
    int64_t max_bytes;
    int64_t evicted; /* set by the commit */
};

bool spool_commit(struct spool *spool, struct spool_changes *changes, struct tw_error *err);

/* Appends up to `limit` messages of the span, oldest first and marked late. Each settles the ids
 * since the one before it. */
bool spool_read(struct spool *spool, struct span ids, size_t limit, struct parcel_queue *out,
                struct tw_error *err);

bool spool_read_retained(struct spool *spool, struct parcel_queue *out, struct tw_error *err);

/* A parcel of the record with `late` added to it. */
struct parcel *late_parcel(const char *path, struct tw_record *record, struct span settles);

#endif
