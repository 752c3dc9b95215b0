/* An event as a line for people: time, node, kind, and what it says. */
#include "base/bytes.h"
#include "base/quantity.h"
#include "canopen/abort.h"
#include "canopen/emcy.h"
#include "cli/monitor_line.h"

#define SHOWN_BYTES 32

static char *put_seconds(char *out, int64_t time_us) {
    const uint32_t fraction = (uint32_t)((uint64_t)time_us % US_PER_S);
    out = PUT(put_large(out, (uint64_t)time_us / US_PER_S), ".");
    return PUT(put_four_digits(put_two_digits(out, fraction / 10000), fraction % 10000), "  ");
}

static char *put_frame(char *out, const struct frame *frame) {
    out = PUT(put_hex(out, frame->id, frame->extended ? 8 : 3), ":");
    if (frame->remote)
        return PUT(out, " remote request");
    return frame->length ? put_hex_bytes(out, frame->data, frame->length, true) : PUT(out, " no data");
}

static char *put_j1939(char *out, uint32_t id) {
    const struct j1939_id parts = j1939_split(id);
    out = put_unsigned(PUT(out, "priority "), parts.priority);
    out = put_unsigned(PUT(out, " PGN "), parts.pgn);
    out = put_unsigned(PUT(out, " from "), parts.source);
    if (parts.has_destination)
        out = put_unsigned(PUT(out, " to "), parts.destination);
    return PUT(out, "  ");
}

static char *put_pdo(char *out, const struct monitor_event *event) {
    const struct frame *frame = event->frame;
    const struct monitor_layout *layout = event->pdo.layout;
    char *const kind = out;
    PUT(out, "RPDO       ");
    *kind = event->pdo.is_transmit ? 'T' : 'R';
    char number[16];
    memcpy(kind + 4, number, (size_t)(put_unsigned(number, event->pdo.number) - number));
    out += sizeof "RPDO       " - 1;
    if (frame->extended)
        out = put_j1939(out, frame->id);
    if (pdo_is_short(event))
        return PUT(put_frame(out, frame), " (too short for its values)");
    if (!layout || layout->count == 0 || frame->remote)
        return put_frame(out, frame);
    out = put_hex(out, frame->id, frame->extended ? 8 : 3);
    if (layout->name[0])
        out = put_escaped(PUT(out, " "), layout->name, false);
    const uint64_t payload = le_get(frame->data, sizeof frame->data);
    for (size_t i = 0; i < layout->count; i++) {
        const struct monitor_field *field = &layout->fields[i];
        const struct monitor_units *units = field->presentation;
        out = put_escaped(i ? PUT(out, ", ") : PUT(out, ": "), field->name, false);
        out = put_field_value(PUT(out, " = "), field, payload, false);
        if (units && units->unit[0])
            out = put_escaped(PUT(out, " "), units->unit, false);
    }
    return out;
}

static char *put_value(char *out, const struct monitor_transfer *transfer) {
    const struct value_type *type = transfer->type;
    const size_t size = transfer_kept_size(transfer);
    if (type && type->kind == VALUE_STRING) {
        out = PUT(put_device_text(PUT(out, " = \""), transfer, false), "\"");
        return transfer->size > size ? PUT(out, " ...") : out;
    }
    if (!type || type->size == 0) {
        out = size ? put_hex_bytes(PUT(out, " = bytes"), transfer->data, size < SHOWN_BYTES ? size : SHOWN_BYTES, true)
                   : out;
        return size > SHOWN_BYTES ? PUT(out, " ...") : out;
    }
    const uint64_t bits = le_get(transfer->data, size);
    out = put_number(PUT(out, " = "), type, bits, false);
    if (type->kind != VALUE_UNSIGNED || bits < 10)
        return out;
    out = PUT(out, " (0x");
    for (size_t i = size; i > 0; i--)
        out = put_hex(out, transfer->data[i - 1], 2);
    return PUT(out, ")");
}

static char *put_outcome(char *out, const struct monitor_transfer *transfer) {
    switch (transfer->outcome) {
    case TRANSFER_DONE:
        return out;
    case TRANSFER_UNFINISHED:
        return PUT(out, ": unfinished");
    case TRANSFER_INCONSISTENT:
        return PUT(out, ": frames are missing, or the size is not the one announced");
    case TRANSFER_REFUSED:
        out = PUT(out, ": refused: ");
        break;
    case TRANSFER_CANCELLED:
        out = PUT(out, ": cancelled by the client: ");
        break;
    }
    out = put_word(out, sdo_abort_text(transfer->abort_code));
    return PUT(put_hex(PUT(out, " (0x"), transfer->abort_code, 8), ")");
}

static char *put_transfer(char *out, const struct monitor_transfer *transfer) {
    if (transfer->has_direction)
        out = put_word(out, transfer->is_write ? "write " : "read ");
    out = put_object(out, transfer->object);
    if (transfer->entry)
        out = put_entry_name(PUT(out, " "), transfer->entry, false);
    if (transfer->has_value)
        out = put_value(out, transfer);
    if (transfer->mode == TRANSFER_SEGMENTED || transfer->mode == TRANSFER_BLOCK) {
        out = put_word(PUT(out, " ("), monitor_mode_word(transfer->mode));
        out = put_word(put_large(PUT(out, ", "), transfer->size), transfer->size == 1 ? " byte)" : " bytes)");
    }
    return put_outcome(out, transfer);
}

static char *put_emergency(char *out, const struct monitor_event *event) {
    const struct frame *frame = event->frame;
    out = put_escaped(PUT(put_hex(out, le_get16(frame->data), 4), " "), event->emcy_text, false);
    struct buffer bits = { 0 };
    error_register_text(frame->data[2], &bits);
    out = put_word(PUT(out, "; register: "), buffer_text(&bits));
    buffer_free(&bits);
    return frame->length > 3 ? put_hex_bytes(PUT(out, "; detail:"), frame->data + 3, frame->length - 3U, true) : out;
}

/* A code that has no word is shown as it is. */
static char *put_coded(char *out, const char *word, uint8_t code) {
    out = put_word(out, word);
    return strcmp(word, "unknown") == 0 ? PUT(put_hex(PUT(out, " (0x"), code, 2), ")") : out;
}

static char *put_content(char *out, const struct monitor_event *event) {
    const struct frame *frame = event->frame;
    switch (event->kind) {
    case MONITOR_NMT:
        out = put_coded(PUT(out, "NMT        "), monitor_nmt_word(frame->data[0]), frame->data[0]);
        return event->node ? out : PUT(out, ", all nodes");
    case MONITOR_BOOT_UP:
        return frame->length ? PUT(out, "boot-up") : PUT(out, "boot-up    legacy form");
    case MONITOR_HEARTBEAT:
        return put_coded(PUT(out, "heartbeat  "), monitor_state_word(frame), frame->data[0]);
    case MONITOR_GUARD_REQUEST:
        return PUT(out, "guarding   request");
    case MONITOR_GUARD_ANSWER:
        out = put_coded(PUT(out, "guarding   "), monitor_state_word(frame), frame->data[0]);
        return put_unsigned(PUT(out, ", toggle "), frame->data[0] >> 7);
    case MONITOR_SYNC:
        return frame->length ? put_unsigned(PUT(out, "SYNC       counter "), frame->data[0]) : PUT(out, "SYNC");
    case MONITOR_TIME:
        return put_time_of_day(PUT(out, "TIME       "), frame);
    case MONITOR_EMCY:
        return put_emergency(PUT(out, "EMCY       "), event);
    case MONITOR_SDO:
        return put_transfer(PUT(out, "SDO        "), event->transfer);
    case MONITOR_SDO_STRAY:
        return PUT(put_frame(PUT(out, "SDO        "), frame), " (part of no transfer)");
    case MONITOR_PDO:
        return put_pdo(out, event);
    case MONITOR_J1939:
        return put_frame(put_j1939(PUT(out, "J1939      "), frame->id), frame);
    case MONITOR_FRAME:
        break;
    }
    return put_frame(PUT(out, "frame      "), frame);
}

char *put_event_text(char *out, const struct monitor_event *event) {
    if (event->time_us != MONITOR_NO_TIME)
        out = put_seconds(out, event->time_us);
    char *const content = PUT(out, "          ");
    if (event->node)
        memset(put_unsigned(PUT(out, "node "), event->node), ' ', 4);
    return PUT(put_content(content, event), "\n");
}
