#include "scratch_folder.h"

#include <criterion/criterion.h>
#include <dirent.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define FOLDER_PREFIX "/canmem-test-"

void scratch_folder_enter(void) {
    const char *parent = getenv("TMPDIR");
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s" FOLDER_PREFIX "XXXXXX", parent && *parent ? parent : "/tmp");
    cr_assert_not_null(mkdtemp(path));
    cr_assert_eq(chdir(path), 0);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    return remove(path);
}

void scratch_folder_leave(void) {
    char path[PATH_MAX];
    if (getcwd(path, sizeof path) && strstr(path, FOLDER_PREFIX))
        nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

void scratch_folder_write(const char *name, const void *data, size_t size) {
    FILE *file = fopen(name, "wb");
    cr_assert_not_null(file);
    cr_assert_eq(fwrite(data, 1, size, file), size);
    cr_assert_eq(fclose(file), 0);
}

size_t scratch_folder_count(void) {
    DIR *folder = opendir(".");
    cr_assert_not_null(folder);
    size_t count = 0;
    for (const struct dirent *entry; (entry = readdir(folder));)
        count += strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
    closedir(folder);
    return count;
}
