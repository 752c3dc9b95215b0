#include "plan/json_scan.h"

#include "base/bytes.h"
#include "base/text.h"

#include <string.h>

#define DIGITS "0123456789"
#define WORD_ENDS " \t\r\n,:[]{}\"/"

struct scanner {
    char *text, *at, *end;
    struct json_scan *scan;
    struct err *err;
};

static void skip_blanks(struct scanner *s) {
    for (bool comment = false; s->at < s->end; s->at++) {
        const char c = *s->at;
        if (c == '\n' || c == '\r') {
            comment = false;
            if (c == '\n' || s->at[1] != '\n')
                s->scan->line++;
        } else if (comment || (c == '/' && s->at[1] == '/')) {
            comment = true;
            *s->at = ' ';
        } else if (c != ' ' && c != '\t') {
            return;
        }
    }
}

static bool unexpected(const struct scanner *s, const char *expected) {
    if (s->at == s->end)
        return err_set(s->err, ERR_INPUT, "expected %s, but the file ends", expected);
    if (*s->at == '\0')
        return err_set(s->err, ERR_INPUT, "expected %s, but found a NUL byte", expected);
    if (strncmp(s->at, "/*", 2) == 0)
        return err_set(s->err, ERR_INPUT, "comments start with // and run to the end of the line");
    char found[24];
    text_copy(found, sizeof found, s->at);
    found[strcspn(found, "\r\n")] = '\0';
    return err_set(s->err, ERR_INPUT, "expected %s, but found: %s", expected, text_shown(found).text);
}

/* The code unit of a \uXXXX at `at`, or -1. */
static long escaped_unit(const char *at) {
    if (at[0] != '\\' || at[1] != 'u')
        return -1;
    long unit = 0;
    for (int i = 2; i < 6; i++) {
        if (hex_digit(at[i]) < 0)
            return -1;
        unit = unit * 16 + hex_digit(at[i]);
    }
    return unit;
}

static bool scan_escape(struct scanner *s) {
    if (s->at[1] != '\0' && strchr("\"\\/bfnrt", s->at[1])) {
        s->at += 2;
        return true;
    }
    const long unit = escaped_unit(s->at);
    if (unit < 0)
        return err_set(s->err, ERR_INPUT, "unknown escape in a text; write a backslash as \\\\");
    if (unit == 0)
        return err_set(s->err, ERR_INPUT, "a text cannot hold \\u0000");
    s->at += 6;
    if (unit >> 11 != 0xD800 >> 11)
        return true;
    const long low = escaped_unit(s->at);
    if (unit >= 0xDC00 || low < 0xDC00 || low > 0xDFFF)
        return err_set(s->err, ERR_INPUT, "\\u%04lX is only half of a character", (unsigned long)unit);
    s->at += 6;
    return true;
}

static bool scan_string(struct scanner *s) {
    for (s->at++; *s->at != '"';) {
        if (s->at == s->end || *s->at == '\n' || *s->at == '\r')
            return err_set(s->err, ERR_INPUT, "a text lacks its closing quote");
        if ((unsigned char)*s->at < ' ')
            return err_set(s->err, ERR_INPUT, "a text holds the control character 0x%02X", (unsigned)*s->at);
        if (*s->at != '\\')
            s->at++;
        else if (!scan_escape(s))
            return false;
    }
    s->at++;
    return true;
}

/* Of the number at `start` by RFC 8259, section 6; 0 if there is none. */
static size_t number_length(const char *start) {
    const char *at = start + (*start == '-');
    size_t digits = strspn(at, DIGITS);
    if (digits == 0 || (digits > 1 && *at == '0'))
        return 0;
    at += digits;
    if (*at == '.' && strspn(at + 1, DIGITS) > 0)
        at += 1 + strspn(at + 1, DIGITS);
    if (*at == 'e' || *at == 'E') {
        const char *exponent = at + 1 + (at[1] == '+' || at[1] == '-');
        digits = strspn(exponent, DIGITS);
        at = digits > 0 ? exponent + digits : at;
    }
    return (size_t)(at - start);
}

static bool scan_word(struct scanner *s) {
    static const char *const literals[] = { "true", "false", "null" };
    const size_t length = strcspn(s->at, WORD_ENDS);
    if (length == 0)
        return unexpected(s, "a value");
    bool known = number_length(s->at) == length;
    if (known && length > JSON_NUMBER_LIMIT)
        return err_set(s->err, ERR_INPUT, "a number has more than %d characters", JSON_NUMBER_LIMIT);
    for (size_t i = 0; i < COUNT_OF(literals); i++)
        known = known || (strlen(literals[i]) == length && strncmp(s->at, literals[i], length) == 0);
    if (!known)
        return unexpected(s, "a decimal number, true, false, null or a text in double quotes, such as \"0x20\"");
    s->at += length;
    return true;
}

static bool scan_key(struct scanner *s) {
    if (*s->at != '"')
        return unexpected(s, "a key in double quotes");
    if (!scan_string(s))
        return false;
    skip_blanks(s);
    if (*s->at != ':')
        return unexpected(s, "a colon after the key");
    s->at++;
    skip_blanks(s);
    return true;
}

/* Takes an entry's key if it needs one, then a simple value or the bracket that opens a list or object. */
static bool scan_entry(struct scanner *s, bool keyed) {
    struct json_scan *scan = s->scan;
    const unsigned line = scan->line;
    if (keyed && !scan_key(s))
        return false;
    if (scan->count == JSON_VALUE_LIMIT)
        return err_set(s->err, ERR_INPUT, "there are more than %d values", JSON_VALUE_LIMIT);
    const char *start = s->at;
    if (*start == '{' || *start == '[')
        s->at++;
    else if (!(*start == '"' ? scan_string(s) : scan_word(s)))
        return false;
    struct json_token *tokens = array_grow(scan->tokens, scan->count, sizeof *tokens);
    if (!tokens)
        return err_no_memory(s->err);
    scan->tokens = tokens;
    tokens[scan->count++] =
        (struct json_token){ .line = line, .offset = (size_t)(start - s->text), .length = (size_t)(s->at - start) };
    return true;
}

static bool scan_comma(struct scanner *s, char closer) {
    if (*s->at != ',')
        return unexpected(s, closer == '}' ? "a comma or }" : "a comma or ]");
    const unsigned line = s->scan->line;
    s->at++;
    skip_blanks(s);
    if (*s->at != closer)
        return true;
    s->scan->line = line;
    return err_set(s->err, ERR_INPUT, "remove the comma before the closing %c", closer);
}

bool json_scan(char *text, size_t size, struct json_scan *scan, struct err *err) {
    *scan = (struct json_scan){ .line = 1 };
    struct scanner s = { .text = text, .end = text + size, .scan = scan, .err = err };
    s.at = text;
    char closers[JSON_NESTING_LIMIT] = { 0 };
    size_t depth = 0;
    skip_blanks(&s);
    for (;;) {
        if (!scan_entry(&s, depth > 0 && closers[depth - 1] == '}'))
            return false;
        const char first = text[scan->tokens[scan->count - 1].offset];
        bool just_opened = first == '{' || first == '[';
        if (just_opened && depth == JSON_NESTING_LIMIT)
            return err_set(err, ERR_INPUT, "brackets are nested more than %d deep", JSON_NESTING_LIMIT);
        if (just_opened)
            closers[depth++] = first == '{' ? '}' : ']';
        for (skip_blanks(&s); depth > 0 && *s.at == closers[depth - 1]; skip_blanks(&s)) {
            s.at++;
            depth--;
            just_opened = false;
        }
        if (depth == 0)
            return s.at == s.end || unexpected(&s, "the end of the file");
        if (!just_opened && !scan_comma(&s, closers[depth - 1]))
            return false;
    }
}
