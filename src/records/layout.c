#include "records/layout.h"

#include "base/quantity.h"

#include <stdio.h>

void card_layout_init(struct card_layout *layout, uint32_t capacity) {
    *layout = (struct card_layout){ .name = "00000000000", .capacity = capacity };
    for (unsigned f = 0; f < CARD_FILES; f++) {
        struct file_layout *file = &layout->files[f];
        *file = (struct file_layout){ .extension = "dat", .mode = FILE_MODE_DIRECT, .interval_10ms = 1 };
        snprintf(file->name, sizeof file->name, "Datei%u", f + 1);
        for (unsigned c = 0; c < FILE_COMPONENTS; c++) {
            snprintf(file->components[c].name, sizeof file->components[c].name, "Komp%u", c + 1);
            file->components[c].deftype = DEFTYPE_U16;
        }
    }
}

struct file_name file_name(const struct file_layout *file) {
    struct file_name result;
    snprintf(result.text, sizeof result.text, "%s%s%s", file->name, file->extension[0] ? "." : "", file->extension);
    return result;
}

/* The files in use that have this name, as a bitmap. */
static unsigned files_named(const struct card_layout *layout, const char *name, bool with_extension) {
    unsigned found = 0;
    for (unsigned f = 0; f < CARD_FILES; f++) {
        const struct file_layout *file = &layout->files[f];
        if (file_in_use(file) && text_equal_nocase(name, with_extension ? file_name(file).text : file->name))
            found |= 1u << f;
    }
    return found;
}

static bool list_files(const struct card_layout *layout, struct err *err) {
    struct buffer list = { 0 };
    for (unsigned f = 0; f < CARD_FILES; f++)
        if (file_in_use(&layout->files[f]))
            buffer_printf(&list, "%s%u %s", list.size ? ", " : "", f + 1,
                          text_shown(file_name(&layout->files[f]).text).text);
    err_extend(err, "The card holds %s.", list.size ? buffer_text(&list) : "no files");
    buffer_free(&list);
    return false;
}

bool card_layout_find(const struct card_layout *layout, const char *number_or_name, unsigned *file, struct err *err) {
    uint64_t number;
    unsigned found;
    if (parse_unsigned(number_or_name, 1, CARD_FILES, &number, err))
        found = (unsigned)file_in_use(&layout->files[number - 1]) << (number - 1);
    else if ((found = files_named(layout, number_or_name, true)) == 0)
        found = files_named(layout, number_or_name, false);
    if (__builtin_popcount(found) == 1) {
        *file = (unsigned)__builtin_ctz(found);
        return true;
    }
    if (found)
        err_format(err, ERR_INPUT, "several files are named \"%s\"; give a number", text_shown(number_or_name).text);
    else
        err_format(err, ERR_INPUT, "there is no file \"%s\"", text_shown(number_or_name).text);
    return list_files(layout, err);
}

size_t file_values_size(const struct file_layout *file) {
    size_t size = 0;
    for (unsigned c = 0; c < FILE_COMPONENTS; c++)
        if (file_has_component(file, c))
            size += component_type(file->components[c].deftype)->size;
    return size;
}

bool file_same_types(const struct file_layout *a, const struct file_layout *b) {
    for (unsigned c = 0; c < FILE_COMPONENTS; c++)
        if (file_has_component(a, c) && a->components[c].deftype != b->components[c].deftype)
            return false;
    return a->active == b->active;
}

uint32_t file_oldest_address(const struct file_layout *file) {
    return file->ring && file_is_logging(file) && file->pointer < file->count ? file->pointer + 1 : 1;
}

const struct value_type *component_type(uint16_t deftype) {
    return deftype >= DEFTYPE_I16 && deftype <= DEFTYPE_F32 ? value_type_of(deftype) : NULL;
}

const char *file_mode_name(enum file_mode mode) {
    switch (mode) {
    case FILE_MODE_DIRECT:
        return "direct";
    case FILE_MODE_CYCLIC:
        return "cyclic";
    case FILE_MODE_AUTOINCREMENT:
        return "autoincrement";
    case FILE_MODE_READ:
        return "read";
    }
    return NULL;
}
