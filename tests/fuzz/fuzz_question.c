/* Any address under /history/ is refused, or asks for what the history can answer. */
#include <string.h>

#include "gateway/outputs/web/question.h"
#include "gateway/state/memory_store.h"
#include "gateway/state/state_history.h"
#include "model/memory.h"
#include "tests/fuzz/fuzz.h"

static bool parse(char *address, struct history_question *question)
{
    struct tw_error err;
    bool ok = question_begin(question, strsep(&address, "?"), &err);
    while (ok && address) {
        char *value = strsep(&address, "&");
        const char *key = strsep(&value, "=");
        ok = question_take(question, key, value, &err);
    }
    return ok && question_finish(question, &err);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct memory_store store;
    if (!database_is_open(&store.db))
        memory_store_open(&store);
    char *address = tw_duplicate(data, size);
    struct history_question question;
    if (parse(address, &question)) {
        struct packet_queue rows = {0};
        state_history_read(&store.db, &question.query, &rows);
        require(!database_has_failed(&store.db) && question.query.count == 0 && rows.count == 0);
    }
    free(address);
    return 0;
}
