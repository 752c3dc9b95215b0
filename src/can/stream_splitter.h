/* What the splitters of slcan and socketcand share. They take a byte at a time, so it does not matter where a stream
 * was cut, and they hold one message at most. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define STREAM_MESSAGE_MAX 200

enum stream_piece {
    STREAM_MORE,    /* nothing is complete yet */
    STREAM_MESSAGE, /* it is in `text` until the next byte */
    STREAM_RUBBISH, /* once for each run of bytes that is dropped */
    STREAM_BELL,    /* slcan's refusal */
};

/* Starts as all zeros. */
struct stream_splitter {
    char text[STREAM_MESSAGE_MAX + 1]; /* printable ASCII and a NUL, without the delimiters */
    size_t length;
    enum { SPLITTER_BETWEEN, SPLITTER_INSIDE, SPLITTER_DROPPING } state;
};

static inline void stream_splitter_begin(struct stream_splitter *splitter) {
    splitter->state = SPLITTER_INSIDE;
    splitter->text[splitter->length = 0] = 0;
}

/* Keeps a byte of a message. Any other byte starts or continues a run of rubbish. */
static inline enum stream_piece stream_splitter_keep(struct stream_splitter *splitter, char byte) {
    if (splitter->state == SPLITTER_DROPPING)
        return STREAM_MORE;
    if (splitter->state == SPLITTER_BETWEEN || byte < ' ' || byte > '~' || splitter->length == STREAM_MESSAGE_MAX) {
        splitter->state = SPLITTER_DROPPING;
        return STREAM_RUBBISH;
    }
    splitter->text[splitter->length++] = byte;
    splitter->text[splitter->length] = 0;
    return STREAM_MORE;
}
