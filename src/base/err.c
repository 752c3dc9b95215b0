#include "base/err.h"

#include "base/text.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void append(char *text, size_t capacity, const char *more) {
    const size_t used = strlen(text);
    text_copy(text + used, capacity - used, more);
}

void err_format(struct err *err, enum err_code code, const char *format, ...) {
    char text[sizeof err->text]; /* an argument may point into err->text */
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    memcpy(err->text, text, strlen(text) + 1);
    err->code = code;
    err->sdo_abort = 0;
}

void err_format_errno(struct err *err, const char *format, ...) {
    const int cause = errno;
    char text[sizeof err->text];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    err_format(err, ERR_IO, "%s: %s", text, strerror(cause));
}

void err_prepend(struct err *err, const char *format, ...) {
    char text[sizeof err->text];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    append(text, sizeof text, ": ");
    append(text, sizeof text, err->text);
    memcpy(err->text, text, strlen(text) + 1);
}

void err_extend(struct err *err, const char *format, ...) {
    char line[sizeof err->text];
    va_list args;
    va_start(args, format);
    vsnprintf(line, sizeof line, format, args);
    va_end(args);
    append(err->text, sizeof err->text, "\n");
    append(err->text, sizeof err->text, line);
}
