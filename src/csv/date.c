#include "csv/date.h"

#include "base/civil_time.h"

#include <string.h>
#include <strings.h>

#define CENTURY 2000

/* One of the three parts of a date. */
struct part {
    int value;
    int digits; /* 0 for a month's name */
};

static bool take_number(const char **text, struct part *part) {
    *part = (struct part){ 0 };
    for (; **text >= '0' && **text <= '9' && part->digits < 9; (*text)++, part->digits++)
        part->value = part->value * 10 + (**text - '0');
    return part->digits > 0;
}

static bool is_letter(char c) {
    return ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || (uint8_t)c >= 0x80;
}

/* English or German, whole or cut to at least three letters. */
static bool take_month_name(const char **text, struct part *part) {
    static const char *const names[][4] = {
        { "January", "Januar", "Jänner" },
        { "February", "Februar" },
        { "March", "März", "Mrz" },
        { "April" },
        { "May", "Mai" },
        { "June", "Juni" },
        { "July", "Juli" },
        { "August" },
        { "September" },
        { "October", "Oktober" },
        { "November" },
        { "December", "Dezember" },
    };
    size_t length = 0;
    while (is_letter((*text)[length]))
        length++;
    for (int month = 0; length >= 3 && month < 12; month++)
        for (const char *const *name = names[month]; *name; name++)
            if (strncasecmp(*text, *name, length) == 0) {
                *part = (struct part){ .value = month + 1 };
                *text += length;
                return true;
            }
    return false;
}

static void skip_blanks(const char **text) {
    for (;;) {
        if (**text == ' ')
            (*text)++;
        else if (**text == '\xC2' && (*text)[1] == '\xA0')
            *text += 2;
        else if (**text == '\xE2' && strncmp(*text, "\xE2\x80\xAF", 3) == 0) /* before AM and PM */
            *text += 3;
        else
            return;
    }
}

static bool take_parts(const char **text, struct part parts[3], char *separator) {
    for (size_t i = 0; i < 3; i++) {
        if (!take_number(text, &parts[i]) && !take_month_name(text, &parts[i]))
            return false;
        if (i == 0 && parts[0].digits == 8) { /* 20170817 */
            const int all = parts[0].value;
            parts[0] = (struct part){ all / 10000, 4 };
            parts[1] = (struct part){ all / 100 % 100, 2 };
            parts[2] = (struct part){ all % 100, 2 };
            return true;
        }
        if (i == 2)
            break;
        *separator = **text;
        *text += **text == '-' || **text == '.' || **text == '/' || **text == ',';
        skip_blanks(text);
    }
    return true;
}

static bool is_day_first(const char *cell, const struct part parts[3], char separator,
                         struct conventions *conventions) {
    if (parts[0].digits == 0 || parts[1].digits == 0)
        return parts[1].digits == 0;
    if (separator == '.') /* no locale puts the month first with points */
        return true;
    if (conventions->order != ORDER_UNKNOWN)
        return conventions->order == ORDER_DMY;
    if (parts[0].value <= 12 && parts[1].value <= 12) {
        if (parts[0].value != parts[1].value)
            doubt_note(&conventions->order_doubt, conventions->line, cell);
        return true;
    }
    conventions->shows_order[parts[0].value > 12 ? ORDER_DMY : ORDER_MDY] = true;
    return parts[0].value > 12;
}

static bool take_date(const char *cell, const char **text, struct conventions *conventions, struct civil_time *time) {
    struct part parts[3];
    char separator = 0;
    if (!take_parts(text, parts, &separator))
        return false;
    if (parts[0].digits == 4) {
        *time = (struct civil_time){ .year = parts[0].value, .month = parts[1].value, .day = parts[2].value };
        return parts[2].digits > 0;
    }
    /* 17-08-05 is as likely to have its year first. */
    const bool has_name = parts[0].digits == 0 || parts[1].digits == 0;
    if (parts[2].digits != 4 && (parts[2].digits != 2 || (separator == '-' && !has_name)))
        return false;
    const size_t day = is_day_first(cell, parts, separator, conventions) ? 0 : 1;
    *time = (struct civil_time){ .year = parts[2].value + (parts[2].digits == 2 ? CENTURY : 0),
                                 .month = parts[1 - day].value,
                                 .day = parts[day].value };
    return parts[day].digits > 0;
}

static bool take_two_digits(const char **text, int *value) {
    struct part part;
    *text += 1; /* the colon */
    take_number(text, &part);
    *value = part.value;
    return part.digits == 2;
}

/* *is_finer is set by a digit after the third that is not 0. */
static bool take_fraction(const char **text, struct conventions *conventions, int *millisecond, bool *is_finer) {
    if (**text != '.' && **text != ',')
        return true;
    conventions->hints_mark[**text == '.' ? MARK_POINT : MARK_COMMA] = true;
    const char *start = ++*text;
    for (int weight = 100; **text >= '0' && **text <= '9'; (*text)++, weight /= 10) {
        *millisecond += (**text - '0') * weight;
        *is_finer |= weight == 0 && **text != '0';
    }
    return *text > start;
}

static bool take_half_day(const char **text, int *hour) {
    const char half = (char)(**text | 0x20);
    if (half != 'a' && half != 'p')
        return true;
    const bool has_points = strncasecmp(*text + 1, ".m.", 3) == 0;
    if ((!has_points && ((*text)[1] | 0x20) != 'm') || *hour < 1 || *hour > 12)
        return false;
    *text += has_points ? 4 : 2;
    *hour = *hour % 12 + (half == 'p' ? 12 : 0);
    return true;
}

static bool take_clock(const char **text, struct conventions *conventions, struct civil_time *time, bool *is_finer) {
    *text += **text == ',' || (**text | 0x20) == 't';
    skip_blanks(text);
    struct part hour;
    if (!take_number(text, &hour) || **text != ':' || !take_two_digits(text, &time->minute))
        return false;
    time->hour = hour.value;
    if (**text == ':' &&
        !(take_two_digits(text, &time->second) && take_fraction(text, conventions, &time->millisecond, is_finer)))
        return false;
    skip_blanks(text);
    return take_half_day(text, &time->hour);
}

static bool take_zone(const char *text, int32_t *zone_minutes) {
    skip_blanks(&text);
    *zone_minutes = *text ? 0 : ZONE_NONE;
    if (!*text || strcasecmp(text, "Z") == 0 || strcasecmp(text, "UTC") == 0)
        return true;
    const int sign = *text == '-' ? -1 : 1;
    struct part hours;
    int minutes = 0;
    if (*text != '+' && *text != '-')
        return false;
    text++;
    if (!take_number(&text, &hours) || (*text == ':' && !take_two_digits(&text, &minutes)) || hours.digits > 4)
        return false;
    *zone_minutes =
        sign * (hours.digits == 4 ? hours.value / 100 * 60 + hours.value % 100 : hours.value * 60 + minutes);
    return !*text;
}

static bool refuse(const char *cell, struct err *err) {
    const bool is_cut = cell[strspn(cell, "0123456789.,:")] == 0 && strchr(cell, '.') == strrchr(cell, '.');
    return err_set(err, ERR_INPUT, "\"%s\" is not a date and time like 2017-08-17 15:47:46.421%s",
                   cell_shown(cell).text,
                   is_cut ? "; in the spreadsheet, give the column the format yyyy-mm-dd hh:mm:ss.000" : "");
}

bool cell_to_time(const char *cell, struct conventions *conventions, struct record_time *time, int32_t *zone_minutes,
                  struct err *err) {
    struct civil_time civil;
    const char *text = cell + (*cell == '\'');
    bool is_finer = false;
    if (!take_date(cell, &text, conventions, &civil) || (*text && !take_clock(&text, conventions, &civil, &is_finer)) ||
        !take_zone(text, zone_minutes))
        return refuse(cell, err);
    if (is_finer)
        return err_set(err, ERR_INPUT, "%s is finer than the millisecond that a record holds", cell_shown(cell).text);
    if (!civil_is_valid(&civil))
        return err_set(err, ERR_INPUT, "%s does not exist in the calendar", cell_shown(cell).text);
    return record_time_from_civil(&civil, time) ||
           err_set(err, ERR_INPUT, "%s is outside the years 2000..2255 that a record holds", cell_shown(cell).text);
}
