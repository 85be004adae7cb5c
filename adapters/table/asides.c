#include "adapters/table/asides.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "adapters/table/source.h"
#include "adapters/table/summaries.h"
#include "adapters/table/value.h"
#include "model/memory.h"

enum {
    /* A longer table was not laid out by hand. From there on, a row that begins with a number is
     * data, which keeps recordings fast. */
    ROWS_BY_HAND = 1000,
    REMARKS_NAMED = 8,
};

#define DOUBT "took this row for data, though it may be a summary; --rows or --where leaves it out"

struct remark {
    long line;
    const char *what;
    char label[48];
};

struct asides {
    const struct header *header;
    size_t label_column; /* the first that holds anything */
    struct summaries *summaries;

    size_t data_rows;                                    /* that were looked at closely */
    enum { AFTER_DATA, AFTER_GAP, AFTER_SUMMARY } place; /* of the next row */
    long other_header_line;                              /* 0 while the table's own header holds */
    bool has_other_unit; /* so that the same names no longer make the same header */
    long repeat_line;    /* of the first repeat of the header since the last cut; else 0 */

    size_t remark_count;
    struct remark remarks[REMARKS_NAMED];
    struct remark doubt; /* of the table's last rows; withdrawn when a plain row follows */
};

struct asides *asides_new(const struct header *header, struct rows *rows)
{
    struct asides *asides = tw_alloc(1, sizeof *asides);
    asides->header = header;
    uint64_t filled =
        header->layout.first_data.number_places | header->layout.first_data.word_places;
    asides->label_column = filled ? (size_t)__builtin_ctzll(filled) : 0;
    asides->summaries = summaries_new(header, asides->label_column, rows);
    return asides;
}

void asides_free(struct asides *asides)
{
    if (asides)
        free(asides->summaries);
    free(asides);
}

void asides_expect_words(struct asides *asides, size_t column)
{
    summaries_expect_words(asides->summaries, column);
}

static struct remark remark_on(const struct row *row, size_t column, const char *what)
{
    struct remark remark = {.line = row->line, .what = what};
    source_decode(row_cell(row, column).text, remark.label, sizeof remark.label);
    return remark;
}

static void remark(struct asides *asides, const struct row *row, size_t column, const char *what)
{
    if (asides->remark_count++ < REMARKS_NAMED)
        asides->remarks[asides->remark_count - 1] = remark_on(row, column, what);
}

static bool is_comment(const char *text)
{
    return text[0] == '#' && !isalnum((unsigned char)text[1]);
}

static size_t count_own_names(const struct header *header, const struct row *row)
{
    size_t count = 0;
    for (size_t i = 0; i < row->count; i++) {
        for (size_t j = 0; row->cells[i].length > 0 && j < header->count; j++)
            count += strcmp(row->cells[i].text, header->headings[j].name) == 0;
    }
    return count;
}

static bool is_note(const struct asides *asides, const struct row *row, const struct shape *shape,
                    size_t first)
{
    const struct cell *start = &row->cells[first];
    if (is_comment(start->text))
        return true;
    if (shape->words == 1 && shape->width == first + 1)
        return first <= asides->label_column || !isdigit((unsigned char)start->text[0]);
    bool is_keyed =
        start->text[start->length - 1] == ':' && header_is_of_numbers(asides->header, first);
    return is_keyed || (shape->numbers == 0 &&
                        (shape->word_places & asides->header->layout.first_data.number_places));
}

/* A format that reads its own header also deals with the preambles of its later segments. */
static enum row_kind sort_for_format(const struct asides *asides, const struct row *row,
                                     const struct shape *shape, size_t first)
{
    const struct header *header = asides->header;
    const char *start = row->cells[first].text;
    bool repeats_header = first < header->count && strcmp(start, header->headings[first].name) == 0;
    bool is_aside =
        value_kind_of(start) == VALUE_WORD && !isdigit((unsigned char)*start) &&
        (repeats_header || is_note(asides, row, shape, first) || summaries_is_label(start));
    return is_aside ? ROW_ASIDE : ROW_DATA;
}

static bool names_other_unit(const struct layout *layout, const struct shape *note)
{
    bool has_microns = false;
    unsigned other_units = 0;
    for (size_t i = 0; i < layout->header_rows; i++) {
        has_microns |= layout->header[i].names_microns;
        other_units |= layout->header[i].other_units;
    }
    for (enum other_unit unit = 0; unit < OTHER_UNIT_COUNT; unit++)
        other_units |= (unsigned)(layout->unit_lines[unit] != 0) << unit;
    return (note->other_units & ~other_units) ||
           (note->names_microns && (other_units >> MICROINCHES & 1) && !has_microns);
}

/* A later header may give only what has changed, such as Rz in the column of Ra. */
static bool renames_a_column(const struct asides *asides, const struct row *row)
{
    for (size_t i = asides->label_column + 1; i < row->count; i++) {
        if (!header_is_of_numbers(asides->header, i) ||
            value_kind_of(row->cells[i].text) != VALUE_WORD)
            continue;
        struct heading heading = {0};
        source_decode(row->cells[i].text, heading.name, sizeof heading.name);
        struct label label = label_of(&heading), own = label_of(&asides->header->headings[i]);
        enum likeness likeness;
        const char *meaning = label_meaning(&label, &likeness);
        if ((meaning && label_likeness(&own, meaning) == LIKE_NOTHING) ||
            (label.unit && label.unit != own.unit && is_clearly_a_unit(heading.name)))
            return true;
    }
    return false;
}

static void note_other_header(struct asides *asides, const struct row *row, bool is_other_unit)
{
    if (asides->other_header_line == 0)
        asides->other_header_line = asides->repeat_line ? asides->repeat_line : row->line;
    asides->has_other_unit |= is_other_unit;
}

static bool take_header(struct asides *asides, const struct row *row, const struct shape *shape,
                        size_t first)
{
    const struct header *header = asides->header;
    if (header_is_repeated(header, shape)) {
        asides->other_header_line = asides->has_other_unit ? asides->other_header_line : 0;
        asides->repeat_line = asides->repeat_line ? asides->repeat_line : row->line;
        remark(asides, row, first, "passed over a repeat of the header");
        return true;
    }
    bool is_partial = shape->numbers == 0 && asides->data_rows > 0 && renames_a_column(asides, row);
    if (!(is_partial || header_is_replaced(header, shape)) ||
        (is_comment(row->cells[first].text) && count_own_names(header, row) < 2))
        return false;
    note_other_header(asides, row,
                      shape->clear_units > 0 || names_other_unit(&header->layout, shape));
    remark(asides, row, first, "passed over a row of words");
    return true;
}

static void take_note(struct asides *asides, const struct row *row, const struct shape *shape,
                      size_t first)
{
    remark(asides, row, first, "passed over a note");
    asides->place = AFTER_GAP;
    if (asides->data_rows > 0 && names_other_unit(&asides->header->layout, shape))
        note_other_header(asides, row, true);
}

static void take_cut(struct asides *asides, const struct candidate *cut, enum row_verdict verdict,
                     size_t column)
{
    if (verdict == MAY_BE_SUMMARY)
        remark(asides, cut->row, column, DOUBT);
    else if (verdict == IS_CUT)
        asides->doubt.line = 0;
    else if (asides->doubt.line == 0)
        asides->doubt = remark_on(cut->row, column, DOUBT);
    summaries_add_cut(asides->summaries, cut);
    asides->place = AFTER_DATA;
    asides->repeat_line = 0;
}

static enum row_kind sort_closely(struct asides *asides, const struct row *row, size_t first)
{
    const struct candidate candidate = {
        .row = row,
        .shape = shape_of(row),
        .first = first,
        .follows_cut = asides->place == AFTER_DATA,
        .follows_summary = asides->place == AFTER_SUMMARY,
    };
    const struct shape *shape = &candidate.shape;
    if (!asides->header->was_found)
        return sort_for_format(asides, row, shape, first);
    if (take_header(asides, row, shape, first))
        return ROW_ASIDE;

    size_t column;
    enum row_verdict verdict = summaries_judge(asides->summaries, &candidate, &column);
    if (is_note(asides, row, shape, first) && (verdict != IS_SUMMARY || shape->numbers == 0)) {
        take_note(asides, row, shape, first);
        return ROW_ASIDE;
    }
    if (verdict == IS_SUMMARY) {
        remark(asides, row, column, "passed over a summary");
        summaries_add_summary(asides->summaries);
        asides->place = AFTER_SUMMARY;
        return ROW_ASIDE;
    }
    take_cut(asides, &candidate, verdict, column);
    return asides->other_header_line && shape->numbers > 0 ? ROW_OF_ANOTHER_TABLE : ROW_DATA;
}

enum row_kind asides_sort(struct asides *asides, const struct row *row)
{
    size_t first = 0;
    while (first < row->count && row->cells[first].length == 0)
        first++;
    if (first == row->count) {
        asides->place = AFTER_GAP;
        return ROW_ASIDE;
    }
    char start = row->cells[first].text[0];
    if (asides->data_rows >= ROWS_BY_HAND && !asides->other_header_line &&
        asides->place != AFTER_SUMMARY && ((start >= '0' && start <= '9') || start == '-'))
        return ROW_DATA;
    enum row_kind kind = sort_closely(asides, row, first);
    asides->data_rows += kind == ROW_DATA;
    return kind;
}

void asides_refuse_table(const struct asides *asides, const char *path, struct tw_error *err)
{
    const struct header *header = asides->header;
    long line = asides->other_header_line;
    long first_line = header->layout.header_rows ? header->layout.header[0].line : header->line;
    tw_error_set(err, TW_ERROR_INPUT,
                 "%s:%ld: a second header differs from the first, so its columns may too; read one "
                 "table at a time with --rows %ld:%ld or --rows %ld:, or make the headers the same",
                 path, line, first_line, line - 1, line);
}

static void print_remark(const struct remark *remark, const char *path, FILE *out)
{
    fprintf(out, "%s:%ld: %s", path, remark->line, remark->what);
    if (remark->label[0])
        fprintf(out, ": '%s'", remark->label);
    fputc('\n', out);
}

void asides_explain(const struct asides *asides, const char *path, FILE *out)
{
    if (asides->doubt.line != 0 && asides->data_rows < ROWS_BY_HAND)
        print_remark(&asides->doubt, path, out);
    for (size_t i = 0; i < asides->remark_count && i < REMARKS_NAMED; i++)
        print_remark(&asides->remarks[i], path, out);
    if (asides->remark_count > REMARKS_NAMED)
        fprintf(out, "%s: and %zu more such rows\n", path, asides->remark_count - REMARKS_NAMED);
}
