#include "cli/image_folders.h"

#include "convert/output_names.h"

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
    output_name_make_safe(name, stem);
    if (!*stem || output_name_is_reserved(stem))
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
