#include "convert/output_names.h"

#include "base/bytes.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

static bool is_letter_or_digit(uint32_t c) {
    const bool accented = c >= 0xC0 && c <= 0x17F && c != 0xD7 && c != 0xF7;
    return accented || (c >= '0' && c <= '9') || (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z');
}

void output_name_make_safe(const char *name, char *out) {
    size_t size = 0;
    for (const char *end = name + strlen(name); name < end;) {
        uint32_t c = 0;
        const size_t length = utf8_decode(name, (size_t)(end - name), &c);
        const bool kept = length > 0 && (is_letter_or_digit(c) || (c == '-' && size > 0));
        size += utf8_encode(kept ? c : '_', out + size);
        name += length > 0 ? length : 1;
    }
    out[size] = '\0';
}

bool output_name_is_reserved(const char *stem) {
    static const char *const devices[] = { "con", "prn", "aux", "nul" };
    for (size_t i = 0; i < COUNT_OF(devices); i++)
        if (text_equal_nocase(stem, devices[i]))
            return true;
    const bool port = strncasecmp(stem, "com", 3) == 0 || strncasecmp(stem, "lpt", 3) == 0;
    return port && stem[3] >= '0' && stem[3] <= '9' && stem[4] == '\0';
}

static bool is_taken(const struct output_names *names, unsigned file, unsigned among) {
    for (unsigned other = 0; other < among; other++)
        if (other != file && text_equal_nocase(names->stems[other], names->stems[file]))
            return true;
    return false;
}

static void set_apart(struct output_names *names, unsigned file) {
    char *stem = names->stems[file];
    if (stem[0] == '\0')
        text_copy(stem, sizeof names->stems[file], "file");
    do {
        const size_t length = strlen(stem);
        snprintf(stem + length, sizeof names->stems[file] - length, "_%u", file + 1);
    } while (is_taken(names, file, CARD_FILES));
}

void output_names_init(struct output_names *names, const struct card_layout *layout) {
    for (unsigned file = 0; file < CARD_FILES; file++)
        output_name_make_safe(file_in_use(&layout->files[file]) ? layout->files[file].name : "", names->stems[file]);
    for (unsigned file = 0; file < CARD_FILES; file++) {
        const char *stem = names->stems[file];
        if (file_in_use(&layout->files[file]) &&
            (stem[0] == '\0' || output_name_is_reserved(stem) || is_taken(names, file, file)))
            set_apart(names, file);
    }
}
