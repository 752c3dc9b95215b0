#include "convert/text_style.h"

#include "base/text.h"

#include <stdio.h>
#include <string.h>

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"
#define ZONE_LIMIT_MINUTES (14 * 60)

static const struct dialect dialects[] = {
    [DIALECT_PLAIN] = { .file_start = "",
                        .separator = ",",
                        .line_end = "\n",
                        .decimal_mark = '.',
                        .before_clock = 'T' },
    [DIALECT_EXCEL] = { .file_start = BYTE_ORDER_MARK,
                        .separator = ",",
                        .line_end = "\r\n",
                        .decimal_mark = '.',
                        .before_clock = ' ',
                        .spreadsheet = true },
    [DIALECT_EXCEL_DE] = { .file_start = BYTE_ORDER_MARK,
                           .separator = ";",
                           .line_end = "\r\n",
                           .decimal_mark = ',',
                           .before_clock = ' ',
                           .day_first = true,
                           .spreadsheet = true },
};

const struct dialect *text_style_dialect(const struct text_style *style) {
    return &dialects[style->dialect];
}

static bool take_two_digits(const char **text, int *value) {
    if (strspn(*text, "0123456789") < 2)
        return false;
    *value = ((*text)[0] - '0') * 10 + ((*text)[1] - '0');
    *text += 2;
    return true;
}

static bool parse_hours_and_minutes(const char *text, int *hours, int *minutes) {
    if (!take_two_digits(&text, hours))
        return false;
    if (*text == '\0')
        return true;
    if (*text == ':')
        text++;
    return take_two_digits(&text, minutes) && *text == '\0';
}

bool text_style_set_zone(struct text_style *style, const char *offset, struct err *err) {
    if (text_equal_nocase(offset, "Z"))
        return text_copy(style->zone, sizeof style->zone, "Z");
    int hours = 0;
    int minutes = 0;
    if ((offset[0] != '+' && offset[0] != '-') || !parse_hours_and_minutes(offset + 1, &hours, &minutes) ||
        minutes > 59 || hours * 60 + minutes > ZONE_LIMIT_MINUTES)
        return err_set(err, ERR_INPUT, "\"%s\" is no offset from UTC; give Z, or -14:00 to +14:00 in the form +02:00",
                       text_shown(offset).text);
    snprintf(style->zone, sizeof style->zone, "%c%02u:%02u", offset[0], (unsigned)hours % 100, (unsigned)minutes % 100);
    return true;
}
