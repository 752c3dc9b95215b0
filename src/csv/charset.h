/* The character set in which a device wants its texts. */
#pragma once

#include "base/buffer.h"

#include <iconv.h>

struct charset {
    const char *name;
    bool has_converter; /* Windows-1252 needs none */
    bool is_windows;    /* a code page in which Windows saves "ANSI" files */
    iconv_t converter;
};

/* NULL means Windows-1252. ERR_INPUT for a set that is unknown, or in which a NUL cannot end a text. */
bool charset_open(struct charset *charset, const char *name, struct err *err);
void charset_close(struct charset *charset);
/* Appends the bytes. `was_ansi` says that the text came from a file with no declared encoding, read as Windows-1252. */
bool charset_encode(struct charset *charset, char *text, bool was_ansi, struct buffer *bytes, struct err *err);
