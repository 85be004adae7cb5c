/* Reads the time and three forces of a table, for workbench.py to time: bench_table FILE. */
#include <stdio.h>

#include "adapters/table/table.h"

int main(int argc, char **argv)
{
    static const struct table_options options = {0};
    struct tw_error err = {.text = "usage: bench_table FILE"};
    struct table *table = argc == 2 ? table_open(argv[1], &options, &err) : NULL;
    enum table_status status = TABLE_FAILED;
    double values[4], sum = 0;
    if (table && table_want(table, TIME_COLUMN, &err) && table_want(table, "fx_n", &err) &&
        table_want(table, "fy_n", &err) && table_want(table, "fz_n", &err)) {
        while ((status = table_next(table, values, &err)) == TABLE_ROW)
            sum += values[3];
    }
    table_close(table);
    if (status != TABLE_END) {
        fprintf(stderr, "%s\n", err.text);
        return 1;
    }
    printf("%.17g\n", sum);
    return 0;
}
