#include "cli/monitor_line.h"

#include "base/bytes.h"
#include "base/civil_time.h"
#include "base/quantity.h"
#include "convert/quoting.h"

#define CANOPEN_EPOCH_DAYS 5113 /* from 1970 to 1984 */
#define TIME_MILLISECOND_MASK 0x0FFFFFFFu
#define MS_PER_DAY INT64_C(86400000)

char *put_large(char *out, uint64_t value) {
    uint32_t groups[2];
    size_t count = 0;
    for (; value > UINT32_MAX; value /= DIGIT_WORD_LIMIT)
        groups[count++] = (uint32_t)(value % DIGIT_WORD_LIMIT);
    for (out = put_unsigned(out, (uint32_t)value); count > 0; out += sizeof(uint64_t))
        digit_word_put(out, digit_word(groups[--count]));
    return out;
}

char *put_hex_bytes(char *out, const uint8_t *bytes, size_t size, bool spaced) {
    for (size_t i = 0; i < size; i++) {
        *out = ' ';
        out = put_hex(out + spaced, bytes[i], 2);
    }
    return out;
}

char *put_object(char *out, struct object object) {
    return put_hex(PUT(put_hex(out, object.index, 4), ":"), object.sub, 2);
}

static char *put_escaped_slowly(char *out, const char *text, size_t limit, bool json) {
    char cut[TEXT_CAPACITY(MONITOR_VALUE_LIMIT)];
    struct buffer escaped = { 0 };
    text_copy(cut, limit + 1, text);
    if (json)
        quote_json(&escaped, cut);
    else
        text_escape(&escaped, cut, strlen(cut));
    const size_t quote = json ? 1 : 0;
    out = escaped.failed ? PUT(out, "?") : put_bytes(out, buffer_text(&escaped) + quote, escaped.size - 2 * quote);
    buffer_free(&escaped);
    return out;
}

static char *put_limited(char *out, const char *text, size_t limit, bool json) {
    size_t at = 0;
    for (; text[at] && at < limit; at++) {
        const uint8_t c = (uint8_t)text[at];
        /* Units are full of signs such as U+00B0, and no escape concerns U+00B0 to U+00BF. */
        if (c == 0xC2 && ((uint8_t)text[at + 1] & 0xF0) == 0xB0) {
            out[at] = text[at];
            at++;
        } else if (c < ' ' || c > '~' || c == '\\' || (json && (c == '"' || c == '<' || c == '>' || c == '&'))) {
            return put_escaped_slowly(out, text, limit, json);
        }
        out[at] = text[at];
    }
    return out + at;
}

char *put_escaped(char *out, const char *text, bool json) {
    return put_limited(out, text, MONITOR_TEXT_LIMIT, json);
}

char *put_entry_name(char *out, const struct dictionary_entry *entry, bool json) {
    if (entry->parent_name && *entry->parent_name)
        out = PUT(put_escaped(out, entry->parent_name, json), ".");
    return put_escaped(out, entry->name, json);
}

char *put_device_text(char *out, const struct monitor_transfer *transfer, bool json) {
    char text[TEXT_CAPACITY(MONITOR_VALUE_LIMIT)];
    text_from_cp1252(transfer->data, transfer_kept_size(transfer), text);
    return put_limited(out, text, sizeof text - 1, json);
}

/* Takes in the `length` characters of a real number at `out`. */
static char *end_real(char *out, size_t length, bool json) {
    const bool is_finite = out[length - 1] <= '9';
    return json && !is_finite ? PUT(out, "null") : out + length;
}

char *put_number(char *out, const struct value_type *type, uint64_t bits, bool json) {
    if (type && type->kind == VALUE_REAL) {
        double wide = 0;
        memcpy(&wide, &bits, sizeof wide);
        return end_real(out, type->size == sizeof wide ? double_text(wide, out) : float_text((uint32_t)bits, out),
                        json);
    }
    if (type && type->kind == VALUE_SIGNED && sign_extend(bits, type->size) < 0)
        return put_large(PUT(out, "-"), 0 - (uint64_t)sign_extend(bits, type->size));
    return put_large(out, bits);
}

char *put_field_value(char *out, const struct monitor_field *field, uint64_t payload, bool json) {
    const struct monitor_units *units = field->presentation;
    const uint64_t bits = monitor_field_bits(field, payload);
    if (units && units->is_scaled)
        return end_real(out, scaling_text(&units->scaling, (uint32_t)bits, out), json);
    return put_number(out, field->type, bits, json);
}

char *put_time_of_day(char *out, const struct frame *frame) {
    const int64_t days = CANOPEN_EPOCH_DAYS + le_get16(frame->data + 4);
    const int64_t ms = days * MS_PER_DAY + (le_get32(frame->data) & TIME_MILLISECOND_MASK);
    return put_word(out, civil_format(ms * (int64_t)US_PER_MS).text);
}

const char *monitor_nmt_word(uint8_t command) {
    switch (command) {
    case NMT_START:
        return "start";
    case NMT_STOP:
        return "stop";
    case NMT_ENTER_PRE_OPERATIONAL:
        return "preop";
    case NMT_RESET_NODE:
        return "reset";
    case NMT_RESET_COMMUNICATION:
        return "reset-comm";
    default:
        return "unknown";
    }
}

const char *monitor_state_word(const struct frame *frame) {
    return nmt_state_name(nmt_reported_state(frame));
}

const char *monitor_mode_word(enum transfer_mode mode) {
    static const char *const words[] = {
        [TRANSFER_EXPEDITED] = "expedited", [TRANSFER_SEGMENTED] = "segmented", [TRANSFER_BLOCK] = "block"
    };
    return words[mode];
}
