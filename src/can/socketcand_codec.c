#include "can/socketcand_codec.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum stream_piece socketcand_split(struct stream_splitter *splitter, char byte) {
    const bool is_inside = splitter->state == SPLITTER_INSIDE;
    if (byte == '<') {
        stream_splitter_begin(splitter);
        return is_inside ? STREAM_RUBBISH : STREAM_MORE;
    }
    if (byte == '>' && is_inside) {
        while (splitter->length > 0 && splitter->text[splitter->length - 1] == ' ')
            splitter->text[--splitter->length] = 0;
        splitter->state = SPLITTER_BETWEEN;
        return STREAM_MESSAGE;
    }
    if (byte != ' ' && byte != '\t' && byte != '\r' && byte != '\n')
        return stream_splitter_keep(splitter, byte);
    return is_inside && splitter->length > 0 ? stream_splitter_keep(splitter, ' ') : STREAM_MORE;
}

static const char *skip_blanks(const char *text) {
    return text + strspn(text, " ");
}

const char *socketcand_arguments(const char *message, const char *word) {
    const size_t length = strlen(word);
    return strcspn(message, " ") == length && strncmp(message, word, length) == 0 ? skip_blanks(message + length)
                                                                                  : NULL;
}

/* Reads a word as a number up to `max`, and moves on to the next word. */
static bool take_hex(const char **text, uint32_t max, uint32_t *value) {
    const size_t digits = strcspn(*text, " ");
    const bool is_number = frame_scan_hex(*text, digits, value);
    *text = skip_blanks(*text + digits);
    return is_number && *value <= max;
}

static bool take_identifier(const char **text, struct frame *frame) {
    *frame = (struct frame){ .extended = strcspn(*text, " ") == 8 };
    if (!take_hex(text, FRAME_EXTENDED_ID_MAX, &frame->id))
        return false;
    frame->extended |= frame->id > FRAME_STANDARD_ID_MAX;
    return true;
}

bool socketcand_parse_send(const char *message, struct frame *frame) {
    const char *text = socketcand_arguments(message, "send");
    uint32_t length, byte;
    if (!text || !take_identifier(&text, frame) || !take_hex(&text, sizeof frame->data, &length))
        return false;
    while (frame->length < length) {
        if (!take_hex(&text, UINT8_MAX, &byte))
            return false;
        frame->data[frame->length++] = (uint8_t)byte;
    }
    return !*text;
}

/* The point is required, so that data cannot pass for a time stamp that was lost. */
static bool take_time_stamp(const char **text) {
    const size_t length = strcspn(*text, " ");
    const bool is_time = strspn(*text, "0123456789.") == length && memchr(*text, '.', length);
    *text = skip_blanks(*text + length);
    return is_time;
}

bool socketcand_parse_frame(const char *message, struct frame *frame) {
    const char *text = socketcand_arguments(message, "frame");
    if (!text || !take_identifier(&text, frame) || !take_time_stamp(&text))
        return false;
    for (uint32_t byte; *text; text = skip_blanks(text + 2)) {
        if (frame->length == sizeof frame->data || !frame_scan_hex(text, 2, &byte))
            return false;
        frame->data[frame->length++] = (uint8_t)byte;
    }
    return true;
}

/* Appends the data to the `length` characters that are there, and closes the message. */
static size_t finish(const struct frame *frame, const char *separator, char *out, size_t length) {
    for (size_t i = 0; i < frame->length; i++)
        length +=
            (size_t)snprintf(out + length, SOCKETCAND_MESSAGE_CAPACITY - length, "%s%02X", separator, frame->data[i]);
    return length + (size_t)snprintf(out + length, SOCKETCAND_MESSAGE_CAPACITY - length, " >");
}

size_t socketcand_format_send(const struct frame *frame, char out[SOCKETCAND_MESSAGE_CAPACITY]) {
    const int length = snprintf(out, SOCKETCAND_MESSAGE_CAPACITY, "< send %0*" PRIX32 " %u", frame->extended ? 8 : 3,
                                frame->id, frame->length);
    return finish(frame, " ", out, (size_t)length);
}

size_t socketcand_format_frame(const struct frame *frame, int64_t epoch_us, char out[SOCKETCAND_MESSAGE_CAPACITY]) {
    const uint64_t time_us = epoch_us > 0 ? (uint64_t)epoch_us : 0;
    const int length = snprintf(out, SOCKETCAND_MESSAGE_CAPACITY, " < frame %0*" PRIX32 " %" PRIu64 ".%06" PRIu64 " ",
                                frame->extended ? 8 : 3, frame->id, time_us / 1000000, time_us % 1000000);
    return finish(frame, "", out, (size_t)length);
}
