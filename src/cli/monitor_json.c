/* An event as one line of JSON. Each kind has the same keys every time, with null for what is unknown. */
#include "base/bytes.h"
#include "canopen/abort.h"
#include "cli/monitor_line.h"

#define KEY(out, name) PUT(out, ",\"" name "\":")

static char *put_null(char *out) {
    return PUT(out, "null");
}

static char *put_bool(char *out, bool value) {
    return value ? PUT(out, "true") : PUT(out, "false");
}

static char *put_optional(char *out, bool is_known, uint32_t value) {
    return is_known ? put_unsigned(out, value) : put_null(out);
}

/* NULL and "" are null. */
static char *put_string(char *out, const char *text) {
    return text && *text ? PUT(put_escaped(PUT(out, "\""), text, true), "\"") : put_null(out);
}

static char *put_data(char *out, const uint8_t *bytes, size_t size) {
    return PUT(put_hex_bytes(PUT(out, "\""), bytes, size, false), "\"");
}

static char *put_frame(char *out, const struct frame *frame) {
    out = PUT(put_hex(PUT(KEY(out, "id"), "\""), frame->id, frame->extended ? 8 : 3), "\"");
    out = KEY(out, "data");
    out = frame->remote ? put_null(out) : put_data(out, frame->data, frame->length);
    if (!frame->extended)
        return out;
    const struct j1939_id parts = j1939_split(frame->id);
    out = put_unsigned(KEY(out, "priority"), parts.priority);
    out = put_unsigned(KEY(out, "pgn"), parts.pgn);
    out = put_unsigned(KEY(out, "source"), parts.source);
    return put_optional(KEY(out, "destination"), parts.has_destination, parts.destination);
}

static char *put_pdo(char *out, const struct monitor_event *event) {
    const struct monitor_layout *layout = event->pdo.layout;
    out = KEY(out, "direction");
    out = event->pdo.is_transmit ? PUT(out, "\"transmit\"") : PUT(out, "\"receive\"");
    out = put_unsigned(KEY(out, "number"), event->pdo.number);
    out = put_string(KEY(out, "file"), layout ? layout->name : NULL);
    out = KEY(put_bool(KEY(out, "too_short"), pdo_is_short(event)), "values");
    if (!layout || event->frame->remote || pdo_is_short(event))
        return put_null(out);
    const uint64_t payload = le_get(event->frame->data, sizeof event->frame->data);
    out = PUT(out, "[");
    for (size_t i = 0; i < layout->count; i++) {
        const struct monitor_field *field = &layout->fields[i];
        const struct monitor_units *units = field->presentation;
        out = put_string(i ? PUT(out, ",{\"name\":") : PUT(out, "{\"name\":"), field->name);
        out = put_field_value(KEY(out, "value"), field, payload, true);
        out = PUT(put_string(KEY(out, "unit"), units ? units->unit : NULL), "}");
    }
    return PUT(out, "]");
}

static char *put_value(char *out, const struct monitor_transfer *transfer) {
    const struct value_type *type = transfer->type;
    if (type && type->kind == VALUE_STRING)
        return PUT(put_device_text(PUT(out, "\""), transfer, true), "\"");
    return type && type->size ? put_number(out, type, le_get(transfer->data, type->size), true) : put_null(out);
}

static char *put_transfer(char *out, const struct monitor_transfer *transfer) {
    static const char *const outcomes[] = {
        [TRANSFER_DONE] = "done",
        [TRANSFER_REFUSED] = "refused",
        [TRANSFER_CANCELLED] = "cancelled",
        [TRANSFER_UNFINISHED] = "unfinished",
        [TRANSFER_INCONSISTENT] = "inconsistent",
    };
    const bool is_aborted = transfer->outcome == TRANSFER_REFUSED || transfer->outcome == TRANSFER_CANCELLED;
    const char *direction = transfer->is_write ? "write" : "read";
    out = put_string(KEY(out, "direction"), transfer->has_direction ? direction : NULL);
    out = KEY(PUT(put_object(PUT(KEY(out, "object"), "\""), transfer->object), "\""), "name");
    out = transfer->entry ? PUT(put_entry_name(PUT(out, "\""), transfer->entry, true), "\"") : put_null(out);
    out = put_string(KEY(out, "mode"), monitor_mode_word(transfer->mode));
    out = put_string(KEY(out, "outcome"), outcomes[transfer->outcome]);
    out = KEY(put_large(KEY(out, "size"), transfer->size), "data");
    out = transfer->has_value ? put_data(out, transfer->data, transfer_kept_size(transfer)) : put_null(out);
    out = put_string(KEY(out, "type"), transfer->type ? transfer->type->name : NULL);
    out = put_value(KEY(out, "value"), transfer);
    out = put_optional(KEY(out, "abort_code"), is_aborted, transfer->abort_code);
    return put_string(KEY(out, "abort_text"), is_aborted ? sdo_abort_text(transfer->abort_code) : NULL);
}

static char *put_content(char *out, const struct monitor_event *event) {
    const struct frame *frame = event->frame;
    switch (event->kind) {
    case MONITOR_NMT:
        return put_string(KEY(out, "command"), monitor_nmt_word(frame->data[0]));
    case MONITOR_BOOT_UP:
        return put_bool(KEY(out, "legacy"), frame->length == 0);
    case MONITOR_HEARTBEAT:
        return put_string(KEY(out, "state"), monitor_state_word(frame));
    case MONITOR_GUARD_ANSWER:
        out = put_string(KEY(out, "state"), monitor_state_word(frame));
        return put_unsigned(KEY(out, "toggle"), frame->data[0] >> 7);
    case MONITOR_SYNC:
        return put_optional(KEY(out, "counter"), frame->length > 0, frame->data[0]);
    case MONITOR_TIME:
        return PUT(put_time_of_day(PUT(KEY(out, "date_time"), "\""), frame), "\"");
    case MONITOR_EMCY:
        out = put_unsigned(KEY(out, "code"), le_get16(frame->data));
        return put_string(KEY(put_unsigned(KEY(out, "register"), frame->data[2]), "text"), event->emcy_text);
    case MONITOR_PDO:
        return put_pdo(out, event);
    default:
        return out;
    }
}

char *put_event_json(char *out, const struct monitor_event *event) {
    static const char *const kinds[] = {
        [MONITOR_NMT] = "nmt",
        [MONITOR_BOOT_UP] = "boot_up",
        [MONITOR_HEARTBEAT] = "heartbeat",
        [MONITOR_GUARD_REQUEST] = "guard_request",
        [MONITOR_GUARD_ANSWER] = "guard_answer",
        [MONITOR_SYNC] = "sync",
        [MONITOR_TIME] = "time",
        [MONITOR_EMCY] = "emcy",
        [MONITOR_SDO] = "sdo",
        [MONITOR_SDO_STRAY] = "sdo_stray",
        [MONITOR_PDO] = "pdo",
        [MONITOR_J1939] = "j1939",
        [MONITOR_FRAME] = "frame",
    };
    out = PUT(out, "{\"time_us\":");
    out = event->time_us == MONITOR_NO_TIME ? put_null(out) : put_large(out, (uint64_t)event->time_us);
    out = PUT(put_word(PUT(KEY(out, "kind"), "\""), kinds[event->kind]), "\"");
    out = put_optional(KEY(out, "node"), event->node != 0, event->node);
    if (event->kind == MONITOR_SDO)
        return PUT(put_transfer(out, event->transfer), "}\n");
    return PUT(put_content(put_frame(out, event->frame), event), "}\n");
}
