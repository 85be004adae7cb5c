#include "adapters/table/xlsx.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "adapters/table/zipped_xml.h"
#include "model/memory.h"
#include "model/text.h"

enum { CELL_SIZE = 256, LAST_ROW = 1048576, LAST_COLUMN = 16384 };

struct bytes {
    char *data;
    size_t size, capacity;
};

struct xlsx {
    zip_t *archive;

    const char *wanted_sheet;
    char sheet[CELL_SIZE], sheet_id[CELL_SIZE], all_sheets[400];
    char sheet_path[CELL_SIZE], strings_path[CELL_SIZE];

    struct bytes strings; /* the shared texts, each with its NUL */
    struct bytes offsets; /* a size_t for each of them */

    struct zipped_xml xml;
    long row, column; /* how many line ends, and tabs on this line, have been written */
    struct {
        char text[CELL_SIZE];
        bool in_value, in_phonetics, is_shared, is_text, is_formula;
    } cell;
    struct bytes output;
    size_t output_sent;
};

static void append(struct bytes *bytes, const void *data, size_t size)
{
    if (bytes->size + size >= bytes->capacity) {
        bytes->capacity = 2 * (bytes->size + size) + 1;
        bytes->data = tw_resize(bytes->data, bytes->capacity, 1);
    }
    memcpy(bytes->data + bytes->size, data, size);
    bytes->size += size;
}

static void find_sheet(void *context, const char *element, const char **attributes)
{
    struct xlsx *xlsx = context;
    if (strcmp(element, "sheet") != 0)
        return;
    const char *name = xml_attribute(attributes, "name");
    tw_text_append(xlsx->all_sheets, sizeof xlsx->all_sheets, "%s%s",
                   xlsx->all_sheets[0] ? ", " : "", name);
    bool fits = xlsx->wanted_sheet ? strcasecmp(name, xlsx->wanted_sheet) == 0
                                   : !strcasestr(xml_attribute(attributes, "state"), "hidden");
    if (fits && !xlsx->sheet_id[0]) {
        tw_text_copy(xlsx->sheet, sizeof xlsx->sheet, name);
        tw_text_make_printable(xlsx->sheet);
        tw_text_copy(xlsx->sheet_id, sizeof xlsx->sheet_id, xml_attribute(attributes, "id"));
    }
}

static void find_paths(void *context, const char *element, const char **attributes)
{
    struct xlsx *xlsx = context;
    if (strcmp(element, "Relationship") != 0)
        return;
    char *path = NULL;
    if (strcmp(xml_attribute(attributes, "Id"), xlsx->sheet_id) == 0)
        path = xlsx->sheet_path;
    else if (strstr(xml_attribute(attributes, "Type"), "/sharedStrings"))
        path = xlsx->strings_path;
    const char *target = xml_attribute(attributes, "Target");
    if (path)
        tw_text_format(path, CELL_SIZE, "%s%s", target[0] == '/' ? "" : "xl/",
                       target + (target[0] == '/'));
}

/* A shared text and a cell are built alike: from <v> or <t>, but for the <t> in a reading aid. */
static void mark_value(struct xlsx *xlsx, const char *element, bool inside)
{
    if (strcmp(element, "rPh") == 0)
        xlsx->cell.in_phonetics = inside;
    else if (strcmp(element, "v") == 0 || strcmp(element, "t") == 0)
        xlsx->cell.in_value = inside && !xlsx->cell.in_phonetics;
}

static void collect_value(void *context, const char *text, size_t length)
{
    struct xlsx *xlsx = context;
    if (xlsx->cell.in_value)
        tw_text_append(xlsx->cell.text, CELL_SIZE, "%.*s", (int)length, text);
}

static void open_in_strings(void *context, const char *element, const char **attributes)
{
    (void)attributes;
    mark_value(context, element, true);
}

static void close_in_strings(void *context, const char *element)
{
    struct xlsx *xlsx = context;
    mark_value(xlsx, element, false);
    if (strcmp(element, "si") == 0) {
        append(&xlsx->offsets, &xlsx->strings.size, sizeof(size_t));
        append(&xlsx->strings, xlsx->cell.text, strlen(xlsx->cell.text) + 1);
        xlsx->cell.text[0] = '\0';
    }
}

static void pad(struct xlsx *xlsx, const char *filler, long *position, long target)
{
    for (; *position < target; ++*position)
        append(&xlsx->output, filler, 1);
}

/* "C7" is column 2. A cell with no reference follows the one before it. */
static long column_of(const char *reference)
{
    long column = 0;
    for (; *reference >= 'A' && *reference <= 'Z' && column <= LAST_COLUMN; reference++)
        column = column * 26 + (*reference - 'A' + 1);
    return column <= LAST_COLUMN ? column - 1 : LAST_COLUMN;
}

static void open_in_sheet(void *context, const char *element, const char **attributes)
{
    struct xlsx *xlsx = context;
    mark_value(xlsx, element, true);
    if (strcmp(element, "row") == 0) {
        long row = strtol(xml_attribute(attributes, "r"), NULL, 10);
        pad(xlsx, "\n", &xlsx->row, row > 0 && row <= LAST_ROW ? row - 1 : 0);
    } else if (strcmp(element, "c") == 0) {
        pad(xlsx, "\t", &xlsx->column, column_of(xml_attribute(attributes, "r")));
        const char *type = xml_attribute(attributes, "t");
        memset(&xlsx->cell, 0, sizeof xlsx->cell);
        xlsx->cell.is_shared = strcmp(type, "s") == 0;
        xlsx->cell.is_text = strcmp(type, "str") == 0;
    } else if (strcmp(element, "f") == 0) {
        xlsx->cell.is_formula = true;
    }
}

static const char *cell_text(const struct xlsx *xlsx)
{
    const char *text = xlsx->cell.text;
    if (text[0] == '\0')
        return xlsx->cell.is_formula && !xlsx->cell.is_text ? "=(a formula never calculated)" : "";
    if (!xlsx->cell.is_shared)
        return text;
    size_t index = strtoul(text, NULL, 10), offset;
    if (index >= xlsx->offsets.size / sizeof offset)
        return "(a damaged cell)";
    memcpy(&offset, xlsx->offsets.data + index * sizeof offset, sizeof offset);
    return xlsx->strings.data + offset;
}

static void write_cell(struct xlsx *xlsx, const char *text)
{
    bool quoted = strpbrk(text, "\"\t");
    append(&xlsx->output, "\"", quoted);
    for (; *text; text++) {
        append(&xlsx->output, "\"", *text == '"');
        append(&xlsx->output, *text == '\n' || *text == '\r' ? " " : text, 1);
    }
    append(&xlsx->output, "\"", quoted);
    pad(xlsx, "\t", &xlsx->column, xlsx->column + 1);
}

static void close_in_sheet(void *context, const char *element)
{
    struct xlsx *xlsx = context;
    mark_value(xlsx, element, false);
    if (strcmp(element, "c") == 0) {
        write_cell(xlsx, cell_text(xlsx));
    } else if (strcmp(element, "row") == 0) {
        pad(xlsx, "\n", &xlsx->row, xlsx->row + 1);
        xlsx->column = 0;
    }
}

static bool open_parts(struct xlsx *xlsx, struct tw_error *err)
{
    static const struct xml_handlers workbook = {.open = find_sheet}, paths = {.open = find_paths},
                                     strings = {open_in_strings, close_in_strings, collect_value},
                                     sheet = {open_in_sheet, close_in_sheet, collect_value};
    zip_t *archive = xlsx->archive;
    if (!archive || zip_name_locate(archive, "xl/workbook.xml", ZIP_FL_NOCASE) < 0)
        return tw_refuse(err, "is a ZIP archive but not a whole .xlsx workbook; save the table as "
                              ".xlsx or CSV");
    if (!zipped_xml_parse(archive, "xl/workbook.xml", &workbook, xlsx, err))
        return false;
    if (!xlsx->sheet_id[0])
        return tw_refuse(err, "has no such sheet; give --sheet one of %s", xlsx->all_sheets);
    return zipped_xml_parse(archive, "xl/_rels/workbook.xml.rels", &paths, xlsx, err) &&
           (!xlsx->strings_path[0] ||
            zipped_xml_parse(archive, xlsx->strings_path, &strings, xlsx, err)) &&
           zipped_xml_open(&xlsx->xml, archive, xlsx->sheet_path, &sheet, xlsx, err);
}

struct xlsx *xlsx_open(const char *path, const char *sheet, struct tw_error *err)
{
    struct xlsx *xlsx = tw_alloc(1, sizeof *xlsx);
    xlsx->wanted_sheet = sheet;
    xlsx->archive = zip_open(path, ZIP_RDONLY, NULL);
    if (open_parts(xlsx, err))
        return xlsx;
    xlsx_close(xlsx);
    return NULL;
}

void xlsx_close(struct xlsx *xlsx)
{
    if (!xlsx)
        return;
    zipped_xml_close(&xlsx->xml);
    if (xlsx->archive)
        zip_discard(xlsx->archive);
    free(xlsx->strings.data);
    free(xlsx->offsets.data);
    free(xlsx->output.data);
    free(xlsx);
}

bool xlsx_read(struct xlsx *xlsx, char *buffer, size_t size, size_t *count, struct tw_error *err)
{
    if (xlsx->output_sent == xlsx->output.size)
        xlsx->output_sent = xlsx->output.size = 0;
    while (xlsx->output.size == 0 && !xlsx->xml.finished) {
        if (!zipped_xml_step(&xlsx->xml, err))
            return false;
    }
    size_t waiting = xlsx->output.size - xlsx->output_sent;
    *count = waiting < size ? waiting : size;
    if (*count > 0)
        memcpy(buffer, xlsx->output.data + xlsx->output_sent, *count);
    xlsx->output_sent += *count;
    return true;
}

const char *xlsx_sheet(const struct xlsx *xlsx)
{
    return xlsx->sheet;
}

double xlsx_progress(const struct xlsx *xlsx)
{
    return xlsx->xml.bytes_read < xlsx->xml.size ? xlsx->xml.bytes_read / xlsx->xml.size : 1;
}
