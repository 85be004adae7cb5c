/* The latest messages of each topic, for browsers to read at their own pace. Nothing is queued
 * for a reader, so one that stalls costs nothing, and only misses what has been taken down.
 * Any thread may make any call. */
#ifndef TURNWATCH_GATEWAY_WEB_BOARD_H
#define TURNWATCH_GATEWAY_WEB_BOARD_H

#include "gateway/message.h"
#include "gateway/mqtt/parcel.h"

struct board;

struct board *board_new(void);
void board_free(struct board *board);

void board_post(struct board *board, const struct message *message);

/* Starts as {.board}, and gives all that is on the board, oldest first, and then what comes. */
struct board_reader {
    struct board *board;
    int64_t posted_ns; /* of the message that was read last */
    struct parcel_queue taken;
};

/* False if there is none by the deadline, or the board is closed. */
bool board_read(struct board_reader *reader, int64_t deadline_ns, struct message *message);
void board_reader_finish(struct board_reader *reader);

/* The newest message of a topic, and when it was posted. With none, it is empty and that is 0. */
int64_t board_latest(struct board *board, enum topic topic, struct tw_record *fields);

/* Ends every wait, now and later. */
void board_close(struct board *board);
bool board_is_closed(struct board *board);

#endif
