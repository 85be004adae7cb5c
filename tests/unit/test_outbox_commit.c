/* When the outbox saves, and how much it writes. The clock here moves only when the test moves it.
 */
#include "tests/unit/unit.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "adapters/clock.h"
#include "gateway/outputs/outbox.h"
#include "gateway/outputs/outbox_db.h"
#include "model/memory.h"

enum { PATIENCE_MS = 60000 };

#define YEAR_MS (INT64_C(365) * 24 * 3600 * 1000)

static _Atomic int64_t now_ns = TW_SECOND;

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): glibc's are reserved */
int clock_gettime(clockid_t clock, struct timespec *now)
{
    (void)clock;
    int64_t ns = now_ns;
    *now = (struct timespec){.tv_sec = ns / TW_SECOND, .tv_nsec = ns % TW_SECOND};
    return 0;
}

static void ignore_wake(void *context)
{
    (void)context;
}

struct rig {
    char directory[32];
    struct outbox *outbox;
    int64_t empty_bytes;
};

/* Opens an outbox, and gives it enough cuts of that age to make its file grow. */
static struct span put_cuts(struct rig *rig, int64_t age_ms)
{
    enum { CUTS = 500 };
    *rig = (struct rig){.directory = "/tmp/turnwatch-test-XXXXXX"};
    assert_non_null(mkdtemp(rig->directory));
    struct packet_queue kept = {0};
    struct tw_error err;
    struct outbox_settings settings = {rig->directory, "outbox.db", 1 << 30, .wake = ignore_wake};
    rig->outbox = outbox_open(&settings, &kept, &err);
    rig->empty_bytes = outbox_status(rig->outbox).bytes;

    struct message cut = {.topic = TOPIC_CUT};
    tw_record_set_integer(&cut.fields, "time_ms", clock_unix_ms(now_ns) - age_ms);
    for (int i = 0; i < CUTS; i++)
        outbox_put(rig->outbox, &cut);
    return (struct span){1, CUTS};
}

static bool has_grown(const struct rig *rig)
{
    return outbox_status(rig->outbox).bytes > rig->empty_bytes;
}

/* Returns the size that the file had. */
static int64_t close_rig(struct rig *rig)
{
    struct stat file;
    outbox_close(rig->outbox);
    assert_int_equal(chdir(rig->directory), 0);
    assert_int_equal(stat("outbox.db", &file), 0);
    assert_int_equal(unlink("outbox.db") + rmdir(rig->directory), 0);
    return file.st_size;
}

static void assert_saved_after(int64_t age_ms, int64_t wait_ms)
{
    struct rig rig;
    put_cuts(&rig, age_ms);
    now_ns += wait_ms * TW_MILLISECOND;
    for (int ms = 0; ms < PATIENCE_MS && !has_grown(&rig); ms++)
        usleep(1000);
    assert_true(has_grown(&rig));
    close_rig(&rig);
}

TEST(a_message_is_saved_within_a_second_of_the_time_that_it_bears)
{
    assert_saved_after(800, 200);
}

TEST(a_step_of_the_calendar_delays_no_saving)
{
    assert_saved_after(-YEAR_MS, 950);
    assert_saved_after(YEAR_MS, 950);
}

TEST(an_old_message_that_is_acknowledged_at_once_is_not_written)
{
    struct rig rig;
    struct span ids = put_cuts(&rig, YEAR_MS);
    for (int64_t id = ids.first; id <= ids.last; id++)
        outbox_acknowledge(rig.outbox, (struct span){id, id});
    now_ns += TW_SECOND;
    assert_true(close_rig(&rig) <= rig.empty_bytes);
}

/* A block that a commit left part empty would be written again by the next. */
TEST(a_small_commit_takes_one_whole_block_of_the_log)
{
    enum { BLOCK = 4096, FRAME = 24 + 512 };
    char directory[] = "/tmp/turnwatch-test-XXXXXX";
    assert_int_equal(chdir(mkdtemp(directory)), 0);
    struct outbox_db *file = tw_alloc(1, sizeof *file);
    struct tw_error err;
    struct stat before;
    struct stat after;
    outbox_db_init(file, directory, "outbox.db");
    assert_true(outbox_db_open(file, &err));
    for (int64_t id = 1; id <= 20; id++) {
        struct outbox_changes changes = {.max_bytes = 1 << 30};
        struct packet *cut = packet_new("cut", "\x80", 1);
        cut->settles = (struct span){id, id};
        packet_queue_push(&changes.added, cut);
        assert_int_equal(stat("outbox.db-wal", &before), 0);
        assert_true(outbox_db_commit(file, &changes, &err));
        assert_int_equal(stat("outbox.db-wal", &after), 0);
        assert_int_equal(after.st_size / BLOCK, before.st_size / BLOCK + 1);
        assert_true(after.st_size % BLOCK < FRAME);
        packet_queue_clear(&changes.added);
    }
    database_close(&file->db);
    free(file);
    assert_int_equal(unlink("outbox.db") + rmdir(directory), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_message_is_saved_within_a_second_of_the_time_that_it_bears),
        cmocka_unit_test(a_small_commit_takes_one_whole_block_of_the_log),
        cmocka_unit_test(a_step_of_the_calendar_delays_no_saving),
        cmocka_unit_test(an_old_message_that_is_acknowledged_at_once_is_not_written)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
