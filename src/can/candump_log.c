/* The log of `candump -l`: (1700000000.000250) can0 605#4018100100000000, perhaps followed by T or R. */
#include "base/bytes.h"
#include "base/quantity.h"
#include "can/capture_format.h"

#include <string.h>

#define SECONDS_DIGIT_LIMIT 12

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static bool is_blank(char c) {
    return c == ' ' || c == '\t';
}

static const char *skip_blanks(const char *at) {
    while (is_blank(*at))
        at++;
    return at;
}

/* Returns what follows "(seconds.fraction)", or NULL. Digits past the microsecond are dropped. */
static const char *parse_time(const char *at, int64_t *time_us) {
    if (*at++ != '(' || !is_digit(*at))
        return NULL;
    uint64_t seconds = 0;
    for (int digits = 0; is_digit(*at); at++, digits++) {
        if (digits == SECONDS_DIGIT_LIMIT)
            return NULL;
        seconds = seconds * 10 + (uint64_t)(*at - '0');
    }
    uint64_t fraction = 0;
    int decimals = 0;
    if (*at == '.')
        for (at++; decimals < 6 && is_digit(*at); at++, decimals++)
            fraction = fraction * 10 + (uint64_t)(*at - '0');
    for (; decimals < 6; decimals++)
        fraction *= 10;
    while (is_digit(*at))
        at++;
    *time_us = (int64_t)(seconds * US_PER_S + fraction);
    return *at == ')' ? at + 1 : NULL;
}

/* Leaves off the direction mark, and the raw length code (_9 to _F) that may follow eight bytes. */
static size_t frame_text_length(const char *text, size_t length) {
    if (length > 2 && is_blank(text[length - 2]) && (text[length - 1] == 'T' || text[length - 1] == 'R'))
        for (length -= 2; is_blank(text[length - 1]);)
            length--;
    if (length > 2 && text[length - 2] == '_' && hex_digit(text[length - 1]) > 8)
        length -= 2;
    return length;
}

static enum capture_line classify_other_frame(const char *text) {
    const size_t digits = strspn(text, "0123456789ABCDEFabcdef");
    if ((digits != 3 && digits != 8) || text[digits] != '#')
        return CAPTURE_UNREADABLE;
    if (text[digits + 1] == '#')
        return CAPTURE_FD_FRAME;
    /* Bit 29 of the identifier marks an error frame. */
    return digits == 8 && (text[0] == '2' || text[0] == '3') ? CAPTURE_ERROR_FRAME : CAPTURE_UNREADABLE;
}

static enum capture_line parse(void *state, const char *line, size_t length, struct capture_frame *frame) {
    (void)state;
    const char *at = parse_time(line, &frame->time_us);
    if (!at)
        return CAPTURE_UNREADABLE;

    size_t name_length = 0;
    for (at = skip_blanks(at); *at && !is_blank(*at); at++) {
        if (name_length == CAPTURE_INTERFACE_LIMIT)
            return CAPTURE_UNREADABLE;
        frame->interface[name_length++] = *at;
    }
    frame->interface[name_length] = '\0';

    at = skip_blanks(at);
    if (frame_parse(at, frame_text_length(at, length - (size_t)(at - line)), &frame->frame))
        return CAPTURE_FRAME;
    return classify_other_frame(at);
}

static bool claims(const char *line, size_t length) {
    struct capture_frame frame;
    return parse(NULL, line, length, &frame) != CAPTURE_UNREADABLE;
}

const struct capture_format candump_log_format = { .claims = claims, .parse = parse };
