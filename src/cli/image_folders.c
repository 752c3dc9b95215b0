#include "cli/image_folders.h"

#include "base/text.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define STEM_CAPACITY 101

static void drop_suffix(char *name, const char *suffix) {
    if (text_has_suffix_nocase(name, suffix))
        name[strlen(name) - strlen(suffix)] = '\0';
}

static void make_stem(const char *path, char stem[STEM_CAPACITY]) {
    const char *slash = strrchr(path, '/');
    char name[STEM_CAPACITY];
    text_copy(name, sizeof name, slash ? slash + 1 : path);
    drop_suffix(name, ".gz");
    drop_suffix(name, ".img");
    size_t size = 0;
    for (const char *at = name, *end = name + strlen(name); at < end;) {
        uint32_t c = 0;
        const size_t length = utf8_decode(at, (size_t)(end - at), &c);
        const bool is_letter = c < 0x80 ? isalnum((int)c) : c >= 0xC0 && c <= 0x17F;
        size += utf8_encode(length > 0 && (is_letter || (c == '-' && size > 0)) ? c : '_', stem + size);
        at += length > 0 ? length : 1;
    }
    stem[size] = '\0';
    if (size == 0)
        text_copy(stem, STEM_CAPACITY, "image");
}

static bool is_taken(const struct image_folder *folders, size_t position) {
    for (size_t i = 0; i < position; i++)
        if (text_equal_nocase(folders[i].name, folders[position].name))
            return true;
    return false;
}

void image_folder_choose(struct image_folder *folders, size_t position, const char *path) {
    char stem[STEM_CAPACITY];
    make_stem(path, stem);
    text_copy(folders[position].name, sizeof folders[position].name, stem);
    for (size_t number = position + 1; is_taken(folders, position); number++)
        snprintf(folders[position].name, sizeof folders[position].name, "%s_%zu", stem, number);
}
