#include "adapters/drivers/mtconnect_xml.h"

#include <expat.h>
#include <stdlib.h>
#include <string.h>

#include "model/memory.h"
#include "model/text.h"

/* What has been learned of one wanted item. */
struct finding {
    bool is_by_id;
    char rival[MTCONNECT_TEXT_SIZE]; /* the id of another item with the same name */
    struct tw_suggestion suggestion;
    char nearest[MTCONNECT_TEXT_SIZE];
    unsigned long long sequence;
    bool is_open; /* the element being read is its newest observation */
};

struct reader {
    XML_Parser parser;
    struct mtconnect_query *query;
    struct finding *findings;
    bool reads_model;
    char root[MTCONNECT_TEXT_SIZE], error_code[MTCONNECT_TEXT_SIZE];
    bool in_device, saw_device;
    char devices[200];
    char text[MTCONNECT_TEXT_SIZE];
    bool text_fits;
};

static const char *attribute(const char **attributes, const char *name)
{
    for (; *attributes; attributes += 2) {
        if (strcmp(attributes[0], name) == 0)
            return attributes[1];
    }
    return "";
}

static void enter_device(struct reader *reader, const char **attributes)
{
    const char *wanted = reader->query->device;
    const char *name = attribute(attributes, "name");
    reader->in_device =
        !wanted || strcmp(name, wanted) == 0 || strcmp(attribute(attributes, "uuid"), wanted) == 0;
    reader->saw_device |= reader->in_device;
    tw_text_append(reader->devices, sizeof reader->devices, "%s%s", reader->devices[0] ? ", " : "",
                   name);
}

/* The parser's strings do not last, so the nearest is copied. */
static void offer(struct finding *finding, const char *name)
{
    if (name[0] == '\0')
        return;
    tw_suggestion_offer(&finding->suggestion, name);
    if (finding->suggestion.nearest == name) {
        tw_text_copy(finding->nearest, sizeof finding->nearest, name);
        finding->suggestion.nearest = finding->nearest;
    }
}

static void match_item(struct mtconnect_item *item, struct finding *finding,
                       const char **attributes)
{
    const char *id = attribute(attributes, "id");
    const char *name = attribute(attributes, "name");
    bool is_by_id = strcmp(id, item->wanted) == 0;
    if (!is_by_id && strcmp(name, item->wanted) != 0) {
        offer(finding, name[0] ? name : id);
    } else if (is_by_id || item->id[0] == '\0') {
        finding->is_by_id = is_by_id;
        tw_text_copy(item->id, sizeof item->id, id);
        tw_text_copy(item->units, sizeof item->units, attribute(attributes, "units"));
    } else {
        tw_text_copy(finding->rival, sizeof finding->rival, id);
    }
}

static void match_observation(const struct mtconnect_item *item, struct finding *finding,
                              const char **attributes)
{
    finding->is_open = strcmp(attribute(attributes, "dataItemId"), item->id) == 0;
    if (!finding->is_open)
        return;
    unsigned long long sequence = strtoull(attribute(attributes, "sequence"), NULL, 10);
    finding->is_open = sequence >= finding->sequence;
    if (finding->is_open)
        finding->sequence = sequence;
}

static void on_start(void *context, const char *tag, const char **attributes)
{
    struct reader *reader = context;
    struct mtconnect_query *query = reader->query;
    const char *colon = strchr(tag, ':');
    const char *name = colon ? colon + 1 : tag;
    if (reader->root[0] == '\0')
        tw_text_copy(reader->root, sizeof reader->root, name);
    else if (strcmp(name, "Header") == 0)
        tw_text_copy(query->instance, sizeof query->instance, attribute(attributes, "instanceId"));
    else if (strcmp(name, "Error") == 0)
        tw_text_copy(reader->error_code, sizeof reader->error_code,
                     attribute(attributes, "errorCode"));
    else if (strcmp(name, reader->reads_model ? "Device" : "DeviceStream") == 0)
        enter_device(reader, attributes);

    reader->text[0] = '\0';
    reader->text_fits = true;
    for (size_t i = 0; reader->in_device && i < query->count; i++) {
        if (!reader->reads_model)
            match_observation(&query->items[i], &reader->findings[i], attributes);
        else if (strcmp(name, "DataItem") == 0)
            match_item(&query->items[i], &reader->findings[i], attributes);
    }
}

static void on_text(void *context, const char *text, int length)
{
    struct reader *reader = context;
    reader->text_fits &= tw_text_append(reader->text, sizeof reader->text, "%.*s", length, text);
}

static void on_end(void *context, const char *tag)
{
    (void)tag;
    struct reader *reader = context;
    for (size_t i = 0; i < reader->query->count; i++) {
        if (!reader->findings[i].is_open)
            continue;
        reader->findings[i].is_open = false;
        const char *start = reader->text + strspn(reader->text, " \t\n");
        size_t length = reader->text_fits ? strlen(start) : 0;
        while (length > 0 && strchr(" \t\n", start[length - 1]))
            length--;
        tw_text_format(reader->query->items[i].value, MTCONNECT_TEXT_SIZE, "%.*s", (int)length,
                       start);
    }
}

/* No agent sends a document type, and its entities could expand without limit. */
static void on_doctype(void *context, const char *name, const char *system, const char *public,
                       int has_subset)
{
    (void)name, (void)system, (void)public, (void)has_subset;
    const struct reader *reader = context;
    XML_StopParser(reader->parser, XML_FALSE);
}

static bool parse(struct reader *reader, const char *xml, size_t size, struct tw_error *err)
{
    reader->parser = XML_ParserCreate(NULL);
    if (!reader->parser)
        abort();
    XML_SetUserData(reader->parser, reader);
    XML_SetElementHandler(reader->parser, on_start, on_end);
    XML_SetCharacterDataHandler(reader->parser, on_text);
    XML_SetStartDoctypeDeclHandler(reader->parser, on_doctype);
    XML_Parse(reader->parser, xml, (int)size, XML_TRUE);
    enum XML_Error error = XML_GetErrorCode(reader->parser);
    XML_ParserFree(reader->parser);

    if (reader->error_code[0] && strcmp(reader->root, "MTConnectError") == 0)
        return tw_fail(err, "answered with the error %s; check the url", reader->error_code);
    if (strcmp(reader->root, reader->reads_model ? "MTConnectDevices" : "MTConnectStreams") != 0)
        return tw_fail(err, "did not answer as an MTConnect agent does; check the url");
    if (error != XML_ERROR_NONE)
        return tw_fail(err, "sent broken XML (%s); check the agent", XML_ErrorString(error));
    if (reader->query->device && !reader->saw_device)
        return tw_fail(err, "has no device '%s'; choose from %s", reader->query->device,
                       reader->devices);
    return true;
}

static bool check_finding(const struct mtconnect_item *item, struct finding *finding,
                          struct tw_error *err)
{
    if (item->id[0] == '\0')
        return tw_fail(err, "has no data item '%s'; %s", item->wanted,
                       tw_suggestion_mend(&finding->suggestion));
    if (finding->rival[0] && !finding->is_by_id)
        return tw_fail(err, "has several items named '%s'; set device, or give an id: %s or %s",
                       item->wanted, item->id, finding->rival);
    return true;
}

bool mtconnect_read_model(struct mtconnect_query *query, const char *xml, size_t size,
                          struct tw_error *err)
{
    struct finding *findings = tw_alloc(query->count, sizeof *findings);
    for (size_t i = 0; i < query->count; i++) {
        query->items[i].id[0] = '\0';
        findings[i].suggestion.typed = query->items[i].wanted;
    }
    struct reader reader = {.query = query, .findings = findings, .reads_model = true};
    bool ok = parse(&reader, xml, size, err);
    for (size_t i = 0; ok && i < query->count; i++)
        ok = check_finding(&query->items[i], &findings[i], err);
    free(findings);
    return ok;
}

bool mtconnect_read_values(struct mtconnect_query *query, const char *xml, size_t size,
                           struct tw_error *err)
{
    for (size_t i = 0; i < query->count; i++)
        query->items[i].value[0] = '\0';
    struct reader reader = {.query = query,
                            .findings = tw_alloc(query->count, sizeof *reader.findings)};
    bool ok = parse(&reader, xml, size, err);
    free(reader.findings);
    return ok;
}
