#include <math.h>

#include "adapters/table/table.h"
#include "tests/fuzz/memory_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct table_options options = {.columns = {"first=1"}, .filters = {"first!=9"}};
    static const char *const typed[] = {"first", "Vc", "feed_mm_rev", "Ra (µm)"};
    struct tw_error err;
    struct table *table = table_open(memory_file(data, size), &options, &err);
    if (!table)
        return 0;

    size_t wanted = 0;
    for (size_t i = 0; i < sizeof typed / sizeof *typed; i++) {
        char name[TW_NAME_SIZE];
        columns_name(table_columns(table), typed[i], name);
        wanted += table_want(table, name, &err);
    }
    double values[MAX_WANTED];
    long line = 0;
    for (enum table_status status; (status = table_next(table, values, &err)) <= TABLE_BAD_ROW;) {
        require(table_line(table) > line);
        line = table_line(table);
        for (size_t i = 0; status == TABLE_ROW && i < wanted; i++)
            require(!isinf(values[i]));
    }
    table_close(table);
    return 0;
}
