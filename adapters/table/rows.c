#include "adapters/table/rows.h"

#include <endian.h>
#include <limits.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "adapters/table/dialect.h"
#include "adapters/table/source.h"
#include "model/memory.h"
#include "model/text.h"

/* A whole row is in the buffer before it is split, so splitting is one pass, in place. */
enum { BUFFER_SIZE = 4 * MAX_ROW_BYTES, LONGEST_CHARACTER = 4 };

struct rows {
    const char *path;
    struct source *source; /* NULL in a preview */
    bool drained;
    struct dialect dialect;
    long lines_read, last_line;
    char *at, *end; /* the unread text; *end is a newline that stops every scan */
    struct row row;
    char buffer[BUFFER_SIZE + sizeof(uint64_t)]; /* a scan may load a word at `end` */
};

static bool fill(struct rows *rows, struct tw_error *err)
{
    size_t size = (size_t)(rows->end - rows->at);
    memmove(rows->buffer, rows->at, size);
    while (!rows->drained && size + LONGEST_CHARACTER <= BUFFER_SIZE) {
        size_t count;
        if (!source_read(rows->source, rows->buffer + size, BUFFER_SIZE - size, &count, err)) {
            tw_error_prefix(err, "%s", rows->path);
            return false;
        }
        size += count;
        rows->drained = count == 0;
    }
    rows->at = rows->buffer;
    rows->end = rows->buffer + size;
    *rows->end = '\n';
    return true;
}

static struct rows *new_rows(const char *path)
{
    struct rows *rows = tw_alloc(1, sizeof *rows);
    rows->path = path;
    rows->last_line = LONG_MAX;
    rows->at = rows->end = rows->buffer;
    return rows;
}

struct rows *rows_open(const char *path, const char *sheet, struct tw_error *err)
{
    struct rows *rows = new_rows(path);
    rows->source = source_open(path, sheet, err);
    if (!rows->source)
        tw_error_prefix(err, "%s", path);
    if (!rows->source || !fill(rows, err)) {
        rows_close(rows);
        return NULL;
    }
    if (strncmp(rows->at, TW_BYTE_ORDER_MARK, strlen(TW_BYTE_ORDER_MARK)) == 0)
        rows->at += strlen(TW_BYTE_ORDER_MARK);
    rows->dialect = dialect_guess(rows);
    return rows;
}

void rows_close(struct rows *rows)
{
    if (rows)
        source_close(rows->source);
    free(rows);
}

static bool ends_line(char c)
{
    return c == '\n' || c == '\r';
}

struct rows *rows_preview(const struct rows *rows)
{
    size_t size = (size_t)(rows->end - rows->at);
    if (size > MAX_ROW_BYTES) {
        for (size = MAX_ROW_BYTES; size > 0 && !ends_line(rows->at[size - 1]);)
            size--;
    }
    struct rows *preview = new_rows(rows->path);
    preview->drained = true;
    preview->dialect = rows->dialect;
    preview->lines_read = rows->lines_read;
    preview->last_line = rows->last_line;
    memcpy(preview->buffer, rows->at, size);
    preview->end += size;
    *preview->end = '\n';
    return preview;
}

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static char *skip_blanks(char *at, char separator)
{
    while (is_blank(*at) && (*at != separator || separator == ' '))
        at++;
    return at;
}

/* The next byte that is the separator, a blank or a control character. Looks at eight at a time:
 * taking n from each byte sets the top bit of the first that was below n, and of none before it. */
static char *find_break(char *at, char separator)
{
    const uint64_t ones = UINT64_MAX / 0xFF;
    for (;; at += sizeof ones) {
        uint64_t word;
        memcpy(&word, at, sizeof word);
        word = le64toh(word);
        uint64_t unlike = word ^ ones * (unsigned char)separator;
        uint64_t found = ((word - ones * '!') & ~word) | ((unlike - ones) & ~unlike);
        if ((found &= ones << 7))
            return at + __builtin_ctzll(found) / CHAR_BIT;
    }
}

static inline char *skip_cell(char *at, char separator)
{
    for (;; at++) {
        at = find_break(at, separator);
        if (*at == separator || ends_line(*at) || (separator == ' ' && is_blank(*at)))
            return at;
    }
}

/* Moves a quoted cell's text up to `out`, and returns where the closing quote ends, or NULL. */
static char *unquote(struct rows *rows, char *at, char **out)
{
    for (at++; at < rows->end; at++) {
        if (*at == '"' && *++at != '"')
            return at;
        rows->lines_read += *at == '\n';
        *(*out)++ = *at;
    }
    return NULL;
}

/* Sets the cell, and returns its separator or line end; NULL if a quote is left open. */
static char *split_cell(struct rows *rows, char *start, struct cell *cell)
{
    char separator = rows->dialect.separator, *end = start, *next;
    if (*start == '"') {
        char *tail = unquote(rows, start, &end);
        if (!tail)
            return NULL;
        next = skip_cell(tail, separator);
        memmove(end, tail, (size_t)(next - tail));
        end += next - tail;
        while (start < end && is_blank(*start))
            start++;
    } else {
        end = next = skip_cell(start, separator);
    }
    while (end > start && is_blank(end[-1]))
        end--;
    *cell = (struct cell){start, (size_t)(end - start)};
    return next;
}

static bool split_row(struct rows *rows, struct tw_error *err)
{
    struct row *row = &rows->row;
    row->line = ++rows->lines_read;
    row->count = 0;
    char *at = rows->at, ending;
    do {
        struct cell cell;
        char *start = skip_blanks(at, rows->dialect.separator);
        at = split_cell(rows, start, &cell);
        if (!at)
            return tw_refuse(err, "a quotation mark is never closed; close or remove it");
        ending = *at++;
        start[cell.text - start + (ptrdiff_t)cell.length] = '\0';
        if (row->count < MAX_COLUMNS)
            row->cells[row->count++] = cell;
        else if (cell.length > 0)
            return tw_refuse(err, "the row has over %d columns; keep those that you need",
                             MAX_COLUMNS);
    } while (!ends_line(ending));

    if (rows->dialect.separator == ' ' && row->count > 1 && row->cells[row->count - 1].length == 0)
        row->count--; /* blanks that end a line part nothing */
    if (at - rows->at >= MAX_ROW_BYTES)
        return tw_refuse(err, "the row is over %d KiB long; check that this is a table",
                         MAX_ROW_BYTES / 1024);
    if (ending == '\r' && *at == '\n')
        at++;
    rows->at = at < rows->end ? at : rows->end;
    return true;
}

static bool keep_filled(struct rows *rows, struct tw_error *err)
{
    return rows->drained || rows->end - rows->at >= MAX_ROW_BYTES || fill(rows, err);
}

bool rows_pick(struct rows *rows, long first_line, long last_line, struct tw_error *err)
{
    /* The lines before are not split, so nothing in them can be a fault. */
    while (rows->lines_read + 1 < first_line && rows->at < rows->end) {
        char c = *rows->at++;
        rows->lines_read += c == '\n' || (c == '\r' && *rows->at != '\n');
        if (!keep_filled(rows, err))
            return false;
    }
    if (rows->at == rows->end)
        return tw_refuse(err, "%s: ends before row %ld; check --rows", rows->path, first_line);
    rows->last_line = last_line;
    rows->dialect = dialect_guess(rows);
    return true;
}

bool rows_next(struct rows *rows, const struct row **row, struct tw_error *err)
{
    *row = NULL;
    if (!keep_filled(rows, err))
        return false;
    if (rows->at == rows->end || rows->lines_read >= rows->last_line)
        return true;
    if (!split_row(rows, err)) {
        tw_error_prefix(err, "%s:%ld", rows->path, rows->row.line);
        return false;
    }
    *row = &rows->row;
    return true;
}

struct dialect *rows_dialect(struct rows *rows)
{
    return &rows->dialect;
}

const char *rows_path(const struct rows *rows)
{
    return rows->path;
}

const char *rows_sheet(const struct rows *rows)
{
    return rows->source ? source_sheet(rows->source) : NULL;
}

size_t rows_merged_width(const struct rows *rows, long line, size_t column)
{
    return rows->source ? source_merged_width(rows->source, line, column) : 0;
}

double rows_progress(const struct rows *rows)
{
    return rows->source ? source_progress(rows->source) : 0;
}
