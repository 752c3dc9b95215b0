/* PEAK's PCAN trace, versions 1.0 to 2.1. Columns go by the letters of $COLUMNS, which version 2 introduced. */
#include "base/bytes.h"
#include "can/capture_format.h"
#include "can/capture_words.h"

#define VERSION_KEY ";$FILEVERSION="
#define START_KEY ";$STARTTIME="
#define COLUMNS_KEY ";$COLUMNS="
#define FIRST_COLUMNS "NOIlD" /* of version 1.0, which does not name itself */
#define STATUS_ID "FFFFFFFF"

/* $STARTTIME counts days from 1899-12-30, and is read with ten decimals: a tick is 8.64 microseconds. */
#define TICKS_PER_DAY INT64_C(10000000000)
#define DAY_OF_1970 25569
#define LAST_DAY 2958465 /* 9999-12-31 */

struct trc {
    char columns[16];
    int64_t start_us;
};

static const char *value_of(const char *line, const char *key) {
    return strncmp(line, key, strlen(key)) == 0 ? line + strlen(key) : NULL;
}

static void set_columns(struct trc *trc, const char *letters) {
    size_t count = 0;
    for (; *letters && count < sizeof trc->columns - 1; letters++)
        if (*letters != ',' && *letters != ' ')
            trc->columns[count++] = *letters;
    trc->columns[count] = '\0';
}

static bool set_version(struct trc *trc, const char *version) {
    static const struct {
        const char *version, *columns;
    } layouts[] = {
        { "1.0", FIRST_COLUMNS }, { "1.1", "NOTIlD" },  { "1.2", "NOBTIlD" },
        { "1.3", "NOBTIRlD" },    { "2.0", "NOTIdlD" }, { "2.1", "NOTBIdRLD" },
    };
    for (size_t i = 0; i < COUNT_OF(layouts); i++)
        if (strcmp(version, layouts[i].version) == 0) {
            set_columns(trc, layouts[i].columns);
            return true;
        }
    set_columns(trc, "D"); /* no line is a frame until $COLUMNS explains it */
    return false;
}

static bool set_start(struct trc *trc, const char *days) {
    int64_t ticks;
    if (!word_to_scaled(word_next(&days), 10, &ticks) || ticks / TICKS_PER_DAY > LAST_DAY)
        return false;
    ticks -= DAY_OF_1970 * TICKS_PER_DAY;
    trc->start_us = ticks > 0 ? ticks * 216 / 25 : 0;
    return true;
}

static bool parse_header(struct trc *trc, const char *line) {
    const char *version = value_of(line, VERSION_KEY);
    const char *start = value_of(line, START_KEY);
    const char *columns = value_of(line, COLUMNS_KEY);
    if (columns)
        set_columns(trc, columns);
    return (!version || set_version(trc, version)) && (!start || set_start(trc, start));
}

static enum capture_line classify(struct word type) {
    if (WORD_IS_ANY(type, "DT", "Rx", "Tx", "RR"))
        return CAPTURE_FRAME;
    if (WORD_IS_ANY(type, "FD", "FB", "FE", "BI"))
        return CAPTURE_FD_FRAME;
    if (WORD_IS_ANY(type, "ER", "Error", "ST", "Warng"))
        return CAPTURE_ERROR_FRAME;
    return WORD_IS_ANY(type, "EC", "EV") ? CAPTURE_COMMENT : CAPTURE_UNREADABLE;
}

static enum capture_line parse_frame(struct word id, struct word size, const char *at, struct frame *frame) {
    const char *after_first = at;
    const struct word first = word_next(&after_first);
    if (word_is(id, STATUS_ID) || word_is(first, "ERROR"))
        return CAPTURE_ERROR_FRAME;
    frame->extended = id.length > 4;
    if (!word_to_id(id, 16, frame) || !word_to_length(size, 10, frame))
        return CAPTURE_UNREADABLE;
    frame->remote = frame->remote || word_is(first, "RTR");
    if (frame->remote)
        return CAPTURE_FRAME;
    return words_to_data(&at, 16, frame) && *at == '\0' ? CAPTURE_FRAME : CAPTURE_UNREADABLE;
}

static enum capture_line parse(void *state, const char *line, size_t length, struct capture_frame *frame) {
    (void)length;
    struct trc *trc = state;
    if (*line == ';')
        return parse_header(trc, line) ? CAPTURE_COMMENT : CAPTURE_UNREADABLE;

    struct word offset = { "", 0 }, id = offset, size = offset, bus = { "1", 1 };
    frame->frame = (struct frame){ 0 };
    for (const char *column = trc->columns[0] ? trc->columns : FIRST_COLUMNS; *column && *column != 'D'; column++) {
        const struct word word = word_next(&line);
        if (*column == 'O') {
            offset = word;
        } else if (*column == 'I') {
            id = word;
        } else if (*column == 'B') {
            bus = word;
        } else if (*column == 'l' || *column == 'L') {
            size = word;
        } else if (*column == 'T') {
            const enum capture_line kind = classify(word);
            if (kind != CAPTURE_FRAME)
                return kind;
            frame->frame.remote = WORD_IS_ANY(word, "RR");
        }
    }
    int64_t offset_us;
    if (!word_to_scaled(offset, 3, &offset_us) || !word_to_interface(bus, frame))
        return CAPTURE_UNREADABLE;
    frame->time_us = capture_time_after(trc->start_us, offset_us);
    return parse_frame(id, size, line, &frame->frame);
}

static bool claims(const char *line, size_t length) {
    if (*line == ';')
        return value_of(line, VERSION_KEY) || value_of(line, START_KEY) || value_of(line, COLUMNS_KEY);
    struct trc trc = { 0 };
    struct capture_frame frame;
    const size_t digits = strspn(line, "0123456789");
    return digits > 0 && line[digits] == ')' && parse(&trc, line, length, &frame) != CAPTURE_UNREADABLE;
}

const struct capture_format pcan_trc_format = { .claims = claims, .parse = parse, .state_size = sizeof(struct trc) };
