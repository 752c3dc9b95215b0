#include "csv/charset.h"

#include "base/text.h"
#include "base/value.h"
#include "csv/faults.h"

#include <errno.h>
#include <string.h>
#include <strings.h>

static bool convert(struct charset *charset, char *text, struct buffer *bytes, struct err *err) {
    char *in = text;
    for (size_t left = strlen(text); left > 0;) {
        char piece[256];
        char *out = piece;
        size_t room = sizeof piece;
        const size_t inexact = iconv(charset->converter, &in, &left, &out, &room);
        if (inexact != 0 && (inexact != (size_t)-1 || errno != E2BIG)) {
            uint32_t code = 0;
            utf8_decode(in, 4, &code);
            return err_set(err, ERR_INPUT, "\"%s\" has the character U+%04X, which %s lacks", cell_shown(text).text,
                           code, charset->name);
        }
        if (!buffer_append(bytes, piece, sizeof piece - room))
            return err_no_memory(err);
    }
    return true;
}

bool charset_open(struct charset *charset, const char *name, struct err *err) {
    *charset = (struct charset){ .name = name };
    if (!name)
        return true;
    charset->is_windows = strncasecmp(name, "windows-125", 11) == 0 || strncasecmp(name, "cp125", 5) == 0;
    /* A suffix such as //TRANSLIT would replace characters silently. */
    if (!strchr(name, '/')) {
        charset->converter = iconv_open(name, "UTF-8");
        charset->has_converter = (intptr_t)charset->converter != -1;
    }
    if (!charset->has_converter)
        return err_set(err, ERR_INPUT, "\"%s\" is no character set; \"iconv -l\" lists them", text_shown(name).text);
    struct buffer probe = { 0 };
    const bool is_narrow = convert(charset, (char[]){ "A" }, &probe, err) && probe.size == 1;
    buffer_free(&probe);
    return is_narrow || err_set(err, ERR_INPUT,
                                "%s does not fit a STRING, which has one byte to a letter and ends with a NUL", name);
}

void charset_close(struct charset *charset) {
    if (charset->has_converter)
        iconv_close(charset->converter);
}

bool charset_encode(struct charset *charset, char *text, bool was_ansi, struct buffer *bytes, struct err *err) {
    /* Whoever needs Windows-1251 on a display saves "ANSI" files in it too, and this gives their bytes back. */
    if (!charset->has_converter || (was_ansi && charset->is_windows))
        return value_parse(value_type_of(DEFTYPE_STRING), text, bytes, err);
    text_compose(text);
    return convert(charset, text, bytes, err);
}
