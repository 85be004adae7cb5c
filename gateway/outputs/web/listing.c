#include "gateway/outputs/web/listing.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/outputs/json.h"
#include "gateway/outputs/web/sheet.h"
#include "model/memory.h"

enum { BLOCK_SIZE = 8192 };

struct listing {
    const struct history *history;
    const atomic_bool *is_cancelled;
    struct history_question question;
    enum tw_units units;

    struct packet_queue rows; /* read, and not yet in `text` */
    int64_t given;
    bool has_begun, has_ended;
    char *text;
    size_t size, sent;
};

/* Afterwards there is a row, or there will be no more. */
static bool read_rows(struct listing *listing, struct tw_error *err)
{
    const struct history *history = listing->history;
    struct history_query *query = &listing->question.query;
    while (!listing->rows.head && query->count > 0) {
        if (!history->read(history->context, query, listing->is_cancelled, &listing->rows, err))
            return false;
    }
    return true;
}

static void put_row(struct listing *listing, FILE *out, const struct packet *packet)
{
    struct tw_record row;
    packet_read(packet, &row);
    if (listing->question.is_csv) {
        sheet_put_row(out, &listing->question, listing->units, &row);
        return;
    }
    char *text = record_to_json_text(&row);
    fprintf(out, "%s\n%s", listing->given++ > 0 ? "," : "", text);
    free(text);
}

static void put_block(struct listing *listing, FILE *out)
{
    bool is_csv = listing->question.is_csv;
    if (!listing->has_begun && is_csv)
        sheet_put_heading(out, &listing->question, listing->units);
    else if (!listing->has_begun)
        fputc('[', out);
    listing->has_begun = true;
    for (struct packet *row; ftell(out) < BLOCK_SIZE && (row = packet_queue_pop(&listing->rows));
         free(row))
        put_row(listing, out, row);
    listing->has_ended = !listing->rows.head && listing->question.query.count == 0;
    if (listing->has_ended && !is_csv)
        fputs("]\n", out);
}

static ssize_t read_listing(void *context, uint64_t position, char *buffer, size_t room)
{
    (void)position;
    struct listing *listing = context;
    while (listing->sent == listing->size) {
        struct tw_error ignored;
        if (listing->has_ended)
            return MHD_CONTENT_READER_END_OF_STREAM;
        if (!read_rows(listing, &ignored))
            return MHD_CONTENT_READER_END_WITH_ERROR;
        free(listing->text);
        FILE *out = open_memstream(&listing->text, &listing->size);
        if (!out)
            abort(); /* as any allocation does */
        put_block(listing, out);
        fclose(out);
        listing->sent = 0;
    }
    size_t size = listing->size - listing->sent < room ? listing->size - listing->sent : room;
    memcpy(buffer, listing->text + listing->sent, size);
    listing->sent += size;
    return (ssize_t)size;
}

static void end_listing(void *context)
{
    struct listing *listing = context;
    packet_queue_clear(&listing->rows);
    free(listing->text);
    free(listing);
}

struct MHD_Response *listing_response(const struct history *history,
                                      const atomic_bool *is_cancelled,
                                      const struct history_question *question, enum tw_units units,
                                      struct tw_error *err)
{
    struct listing *listing = tw_alloc(1, sizeof *listing);
    *listing = (struct listing){
        .history = history, .is_cancelled = is_cancelled, .question = *question, .units = units};
    struct MHD_Response *response =
        read_rows(listing, err)
            ? mhd.create_response_from_callback(MHD_SIZE_UNKNOWN, BLOCK_SIZE, read_listing, listing,
                                                end_listing)
            : NULL;
    if (!response)
        end_listing(listing);
    return response;
}
