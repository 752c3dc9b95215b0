/* What candump and log2long print: (1700000000.000250)  can0  RX - -  181   [2]  41 42   'AB'
 * The time, the direction with its two flags, and the text column are each optional. */
#include "base/civil_time.h"
#include "can/capture_format.h"
#include "can/capture_words.h"

#define ERROR_FRAME_FLAG 0x20000000u
#define RELATIVE_PREFIX "000."

struct screen {
    bool has_stamps, may_be_gaps, are_gaps;
    int64_t stamp_us, sum_us, time_us;
};

/* -tA: 2017-08-17 15:47:46.421964 */
static bool parse_date(struct word stamp, int64_t *time_us) {
    char minute[] = "2017-08-17 15:47";
    const size_t length = sizeof minute - 1;
    if (stamp.length <= length || stamp.text[length] != ':')
        return false;
    memcpy(minute, stamp.text, length);
    struct err ignored;
    int64_t minute_us;
    if (!civil_parse(minute, &minute_us, NULL, &ignored) || minute_us < 0 ||
        !word_to_scaled((struct word){ stamp.text + length + 1, stamp.length - length - 1 }, 6, time_us))
        return false;
    *time_us += minute_us;
    return true;
}

/* -tz counts from the first frame and -td from the one before, in the same spelling. Only the gaps of -td ever
 * shrink to less than half; a zero is the start of another recording. */
static void take_stamp(struct screen *screen, struct word stamp, int64_t stamp_us) {
    if (!screen->has_stamps)
        screen->may_be_gaps = strncmp(stamp.text, RELATIVE_PREFIX, strlen(RELATIVE_PREFIX)) == 0;
    screen->has_stamps = true;
    if (screen->may_be_gaps && stamp_us > 0 && stamp_us < screen->stamp_us / 2)
        screen->are_gaps = true;
    screen->stamp_us = stamp_us;
    screen->sum_us = capture_time_after(screen->sum_us, stamp_us);
    screen->time_us = screen->are_gaps ? screen->sum_us : stamp_us;
}

static bool parse_time(struct screen *screen, const char **at) {
    if (**at != '(')
        return true;
    const struct word stamp = { *at + 1, strcspn(*at + 1, ")") };
    int64_t stamp_us;
    if (stamp.text[stamp.length] != ')' || (!word_to_scaled(stamp, 6, &stamp_us) && !parse_date(stamp, &stamp_us)))
        return false;
    take_stamp(screen, stamp, stamp_us);
    *at = stamp.text + stamp.length + 1;
    return true;
}

static bool is_enclosed(struct word word, const char *pair) {
    return word.length > 2 && word.text[0] == pair[0] && word.text[word.length - 1] == pair[1];
}

static enum capture_line parse_frame(struct word id, const char *at, struct frame *frame) {
    const struct word size = word_next(&at);
    uint32_t number;
    if ((id.length != 3 && id.length != 8) || !word_to_number(id, 16, UINT32_MAX, &number))
        return CAPTURE_UNREADABLE;
    const bool is_code = is_enclosed(size, "{}"); /* with -8 */
    if (!is_code && !is_enclosed(size, "[]"))
        return CAPTURE_UNREADABLE;
    if (number & ERROR_FRAME_FLAG)
        return CAPTURE_ERROR_FRAME;
    if (size.length == strlen("[08]"))
        return CAPTURE_FD_FRAME;

    *frame = (struct frame){ .extended = id.length == 8 };
    if (!word_to_id(id, 16, frame) || (!is_code && size.text[1] > '8') ||
        !word_to_length((struct word){ size.text + 1, size.length - 2 }, 16, frame))
        return CAPTURE_UNREADABLE;
    frame->remote = strcmp(at + strspn(at, " \t"), "remote request") == 0;
    if (frame->remote)
        return CAPTURE_FRAME;
    if (!words_to_data(&at, 16, frame))
        return CAPTURE_UNREADABLE;
    const struct word rest = word_next(&at);
    return rest.length == 0 || rest.text[0] == '\'' ? CAPTURE_FRAME : CAPTURE_UNREADABLE;
}

static enum capture_line parse(void *state, const char *line, size_t length, struct capture_frame *frame) {
    struct screen *screen = state;
    if (strlen(line) != length || !parse_time(screen, &line) || !word_to_interface(word_next(&line), frame))
        return CAPTURE_UNREADABLE;
    frame->time_us = screen->time_us;
    struct word id = word_next(&line);
    if (word_is(id, "RX") || word_is(id, "TX")) {
        (void)word_next(&line);
        (void)word_next(&line);
        id = word_next(&line);
    }
    return parse_frame(id, line, &frame->frame);
}

static bool claims(const char *line, size_t length) {
    struct screen screen = { 0 };
    struct capture_frame frame;
    return parse(&screen, line, length, &frame) != CAPTURE_UNREADABLE;
}

const struct capture_format candump_screen_format = {
    .claims = claims,
    .parse = parse,
    .state_size = sizeof(struct screen),
};
