#include "can/slcan_codec.h"

#include "base/bytes.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static const uint32_t bitrates[] = { 10000, 20000, 50000, 100000, 125000, 250000, 500000, 800000, 1000000 };

enum stream_piece slcan_split(struct stream_splitter *splitter, char byte) {
    if (byte == SLCAN_BELL)
        return STREAM_BELL;
    if (splitter->state == SPLITTER_BETWEEN) {
        if (byte == '\n')
            return STREAM_MORE;
        stream_splitter_begin(splitter);
    }
    if (byte != '\r' && byte != '\n')
        return stream_splitter_keep(splitter, byte);
    const bool is_whole = splitter->state == SPLITTER_INSIDE;
    splitter->state = SPLITTER_BETWEEN;
    return is_whole ? STREAM_MESSAGE : STREAM_MORE;
}

bool slcan_parse_frame(const char *line, struct frame *frame) {
    if (!line[0] || !strchr("tTrR", line[0]))
        return false;
    *frame = (struct frame){ .extended = line[0] == 'T' || line[0] == 'R', .remote = line[0] == 'r' || line[0] == 'R' };
    const size_t digits = frame->extended ? 8 : 3;
    uint32_t value;
    if (!frame_scan_hex(line + 1, digits, &frame->id) ||
        frame->id > (frame->extended ? FRAME_EXTENDED_ID_MAX : FRAME_STANDARD_ID_MAX) ||
        !frame_scan_hex(line + 1 + digits, 1, &value) || value > sizeof frame->data)
        return false;
    frame->length = (uint8_t)value;
    const char *rest = line + digits + 2;
    for (size_t i = 0; i < frame->length && !frame->remote; i++, rest += 2) {
        if (!frame_scan_hex(rest, 2, &value))
            return false;
        frame->data[i] = (uint8_t)value;
    }
    const size_t stamp = strlen(rest);
    return stamp == 0 || ((stamp == 4 || stamp == 8) && frame_scan_hex(rest, stamp, &value));
}

size_t slcan_format_frame(const struct frame *frame, char line[SLCAN_LINE_CAPACITY]) {
    size_t length =
        (size_t)snprintf(line, SLCAN_LINE_CAPACITY, "%c%0*" PRIX32 "%u", (frame->remote ? "rR" : "tT")[frame->extended],
                         frame->extended ? 8 : 3, frame->id, frame->length);
    for (size_t i = 0; i < frame->length && !frame->remote; i++)
        length += (size_t)snprintf(line + length, SLCAN_LINE_CAPACITY - length, "%02X", frame->data[i]);
    line[length++] = '\r';
    line[length] = 0;
    return length;
}

char slcan_bitrate_code(uint32_t bitrate) {
    for (size_t i = 0; i < COUNT_OF(bitrates); i++)
        if (bitrates[i] == bitrate)
            return (char)('0' + i);
    return 0;
}

uint32_t slcan_code_bitrate(char code) {
    return code >= '0' && code <= '8' ? bitrates[code - '0'] : 0;
}
