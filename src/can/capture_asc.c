/* Vector's ASCII log: a header, then an event on each line, such as 0.250000 1  18FF1000x  Rx   d 2 0A 1B */
#include "base/bytes.h"
#include "base/civil_time.h"
#include "can/capture_format.h"
#include "can/capture_words.h"

#define FLAG_REMOTE 0x10u
#define FLAG_FD 0x1000u
#define DECIMAL_ID_KEY " ID = "

struct asc {
    bool is_decimal, is_relative;
    int64_t start_us, offset_us;
};

static int month_of(struct word word) {
    static const char *const names[12][4] = {
        { "Jan", "Jän" }, { "Feb" }, { "Mar", "Mär", "Mrz" }, { "Apr" }, { "May", "Mai" }, { "Jun" }, { "Jul" },
        { "Aug" },        { "Sep" }, { "Oct", "Okt" },        { "Nov" }, { "Dec", "Dez" },
    };
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (word_is_one_of(word, names[i]))
            return (int)i + 1;
    return 0;
}

/* Sam Sep 30 15:06:13.191 2017, or Sat Sep 30 03:06:13 pm 2017 */
static bool parse_date(const char *at, int64_t *time_us) {
    (void)word_next(&at);
    const int month = month_of(word_next(&at));
    const struct word day_word = word_next(&at);
    const struct word clock = word_next(&at);
    const struct word half = word_next(&at);
    const bool has_half = WORD_IS_ANY(half, "am", "pm");
    const size_t colon = strcspn(clock.text, ":");
    uint32_t day, year, hour, minute;
    int64_t second_us;
    if (month == 0 || colon + 4 >= clock.length || clock.text[colon + 3] != ':' ||
        !word_to_number(day_word, 10, 31, &day) || !word_to_number(has_half ? word_next(&at) : half, 10, 9999, &year) ||
        !word_to_number((struct word){ clock.text, colon }, 10, 23, &hour) ||
        !word_to_number((struct word){ clock.text + colon + 1, 2 }, 10, 59, &minute) ||
        !word_to_scaled((struct word){ clock.text + colon + 4, clock.length - colon - 4 }, 6, &second_us))
        return false;
    if (has_half)
        hour = hour % 12 + (WORD_IS_ANY(half, "pm") ? 12 : 0);
    const struct civil_time time = {
        .year = (int)year, .month = month, .day = (int)day, .hour = (int)hour, .minute = (int)minute
    };
    if (year < 1970 || !civil_is_valid(&time))
        return false;
    *time_us = capture_time_after(civil_to_us(&time), second_us);
    return true;
}

/* base hex  timestamps absolute */
static bool parse_base(struct asc *asc, const char *at) {
    const struct word base = word_next(&at);
    if (!WORD_IS_ANY(base, "hex", "dec"))
        return false;
    asc->is_decimal = WORD_IS_ANY(base, "dec");
    (void)word_next(&at);
    asc->is_relative = WORD_IS_ANY(word_next(&at), "relative");
    return true;
}

static bool parse_header(struct asc *asc, struct word first, const char *at) {
    if (WORD_IS_ANY(first, "base"))
        return parse_base(asc, at);
    if (WORD_IS_ANY(first, "date")) {
        /* A date in another language only leaves the times counting from zero. */
        asc->start_us = asc->offset_us = 0;
        (void)parse_date(at, &asc->start_us);
        return true;
    }
    return strncmp(first.text, "//", 2) == 0 || WORD_IS_ANY(first, "internal", "no", "Begin", "End");
}

static bool parse_id(struct word word, unsigned base, struct frame *frame) {
    frame->extended = word.length > 0 && (word.text[word.length - 1] == 'x' || word.text[word.length - 1] == 'X');
    word.length -= frame->extended;
    return word_to_id(word, base, frame);
}

/* Where a message's name stands for its identifier, the number follows the data. */
static bool parse_trailing_id(const char *at, struct frame *frame) {
    at = strstr(at, DECIMAL_ID_KEY);
    if (!at)
        return false;
    at += strlen(DECIMAL_ID_KEY);
    return parse_id(word_next(&at), 10, frame);
}

static bool is_number(struct word word, unsigned base) {
    uint32_t ignored;
    return word_to_number(word, base, UINT32_MAX, &ignored);
}

/* After the channel: identifier, direction, d or r, length code, data. */
static enum capture_line parse_classic(const char *at, unsigned base, struct frame *frame) {
    const struct word id = word_next(&at);
    if (WORD_IS_ANY(id, "ErrorFrame"))
        return CAPTURE_ERROR_FRAME;
    const bool has_id = parse_id(id, base, frame);
    const struct word direction = word_next(&at);
    if (!WORD_IS_ANY(direction, "Rx", "Tx")) {
        const bool is_named_event = !has_id && id.length > 0 && id.text[0] > '9';
        return is_named_event || WORD_IS_ANY(direction, "TxRq") ? CAPTURE_COMMENT : CAPTURE_UNREADABLE;
    }
    if (!has_id && !parse_trailing_id(at, frame))
        return CAPTURE_UNREADABLE;

    const struct word type = word_next(&at);
    const struct word size = word_next(&at);
    frame->remote = WORD_IS_ANY(type, "r");
    if (frame->remote)
        return !is_number(size, 16) || word_to_length(size, base, frame) ? CAPTURE_FRAME : CAPTURE_UNREADABLE;
    const bool ok = WORD_IS_ANY(type, "d") && word_to_length(size, size.length > 1 ? 10 : 16, frame) &&
                    words_to_data(&at, base, frame) && !is_number(word_next(&at), base);
    return ok ? CAPTURE_FRAME : CAPTURE_UNREADABLE;
}

/* After CANFD and the channel: direction, identifier, perhaps a name, BRS, ESI, length code, length, data,
 * duration, bit count, flags. An FD controller logs classic frames like this too. */
static enum capture_line parse_fd_event(const char *at, unsigned base, struct frame *frame) {
    const struct word direction = word_next(&at);
    const struct word id = word_next(&at);
    if (WORD_IS_ANY(id, "ErrorFrame"))
        return CAPTURE_ERROR_FRAME;
    if (WORD_IS_ANY(direction, "TxRq"))
        return CAPTURE_COMMENT;
    if (!is_number(word_next(&at), 10))
        (void)word_next(&at);
    (void)word_next(&at);
    const struct word code = word_next(&at);
    uint32_t length, flags;
    if (!parse_id(id, base, frame) || !word_to_number(word_next(&at), 10, UINT8_MAX, &length))
        return CAPTURE_UNREADABLE;
    if (length > sizeof frame->data)
        return CAPTURE_FD_FRAME;
    frame->length = (uint8_t)length;
    if (!words_to_data(&at, base, frame))
        return CAPTURE_UNREADABLE;
    (void)word_next(&at);
    (void)word_next(&at);
    if (!word_to_number(word_next(&at), 16, UINT32_MAX, &flags) || flags & FLAG_FD)
        return CAPTURE_FD_FRAME;
    frame->remote = flags & FLAG_REMOTE;
    if (frame->remote)
        memset(frame->data, 0, sizeof frame->data);
    return !frame->remote || word_to_length(code, 16, frame) ? CAPTURE_FRAME : CAPTURE_UNREADABLE;
}

static enum capture_line parse(void *state, const char *line, size_t length, struct capture_frame *frame) {
    (void)length;
    struct asc *asc = state;
    const struct word first = word_next(&line);
    int64_t stamp_us;
    if (!word_to_scaled(first, 6, &stamp_us))
        return parse_header(asc, first, line) ? CAPTURE_COMMENT : CAPTURE_UNREADABLE;
    asc->offset_us = capture_time_after(asc->is_relative ? asc->offset_us : 0, stamp_us);
    frame->time_us = capture_time_after(asc->start_us, asc->offset_us);

    struct word channel = word_next(&line);
    const bool is_fd_event = word_is(channel, "CANFD");
    if (is_fd_event)
        channel = word_next(&line);
    if (!is_number(channel, 10))
        return channel.length > 0 && !is_fd_event ? CAPTURE_COMMENT : CAPTURE_UNREADABLE;
    if (!word_to_interface(channel, frame))
        return CAPTURE_UNREADABLE;
    frame->frame = (struct frame){ 0 };
    const unsigned base = asc->is_decimal ? 10 : 16;
    return is_fd_event ? parse_fd_event(line, base, &frame->frame) : parse_classic(line, base, &frame->frame);
}

/* Only by its header: without that, nothing tells decimal from hexadecimal. */
static bool claims(const char *line, size_t length) {
    (void)length;
    struct asc asc = { 0 };
    const struct word first = word_next(&line);
    return (WORD_IS_ANY(first, "date") && parse_date(line, &asc.start_us)) ||
           (WORD_IS_ANY(first, "base") && parse_base(&asc, line));
}

const struct capture_format vector_asc_format = { .claims = claims, .parse = parse, .state_size = sizeof(struct asc) };
