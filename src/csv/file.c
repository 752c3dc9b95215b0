#include "csv/file.h"

#include "base/input.h"
#include "base/quantity.h"
#include "base/scratch.h"
#include "csv/user_flash.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Every row of either kind has a digit, in any encoding. */
static bool limit_filler(const char *name, const uint8_t *piece, size_t size, size_t *filler, struct err *err) {
    *filler += size;
    for (int digit = '0'; digit <= '9' && *filler > 0; digit++)
        if (memchr(piece, digit, size))
            *filler = 0;
    return *filler <= CSV_EMPTY_MIB_LIMIT << 20 ||
           err_set(err, ERR_INPUT, "%s has no number within the limit of %u MiB; is it CSV?", name,
                   CSV_EMPTY_MIB_LIMIT);
}

/* For a copy that has outgrown what a user-flash file may have. */
static bool refuse_user_flash(const struct csv_file *file, struct err *err) {
    bool is_user_flash = false;
    return user_flash_detect(file, &is_user_flash, err) &&
           (!is_user_flash || err_set(err, ERR_INPUT, "%s is larger than the limit of %s", file->name,
                                      format_size(USER_FLASH_FILE_LIMIT).text));
}

static bool copy_stream(struct csv_file *file, struct err *err) {
    struct input *input = input_open(file->path, err);
    bool ok = input && (file->copy_fd = scratch_open(err)) >= 0;
    snprintf(file->copy_path, sizeof file->copy_path, "/proc/self/fd/%d", file->copy_fd);
    file->path = file->copy_path;
    uint64_t copied = 0;
    size_t filler = 0;
    for (size_t size = 1; ok && size > 0; copied += size) {
        uint8_t piece[TEXT_LINE_LIMIT];
        ok = input_read(input, piece, sizeof piece, &size, err) &&
             scratch_write(file->copy_fd, copied, piece, size, err) &&
             (copied < CSV_SIZE_LIMIT || err_set(err, ERR_INPUT, "%s is larger than the limit of %s", file->name,
                                                 format_size(CSV_SIZE_LIMIT).text));
        if (ok && size == sizeof piece && !memchr(piece, '\n', size) && !memchr(piece, '\r', size))
            ok =
                err_set(err, ERR_INPUT, "%s has a line longer than the limit of %d bytes", file->name, TEXT_LINE_LIMIT);
        ok = ok && limit_filler(file->name, piece, size, &filler, err);
        if (ok && copied <= USER_FLASH_FILE_LIMIT && copied + size > USER_FLASH_FILE_LIMIT)
            ok = refuse_user_flash(file, err);
    }
    input_close(input);
    return ok;
}

static bool refuse_workbook(const struct csv_file *file, struct err *err) {
    char start[4] = "";
    size_t size;
    struct input *input = input_open(file->path, err);
    const bool ok = input && input_read(input, start, sizeof start, &size, err);
    input_close(input);
    if (ok && (memcmp(start, "PK\3\4", 4) == 0 || memcmp(start, "\xD0\xCF\x11\xE0", 4) == 0))
        return err_set(err, ERR_INPUT, "%s is a workbook or an archive, not CSV; export it with \"Save As\"",
                       file->name);
    return ok;
}

bool csv_file_open(struct csv_file *file, const char *path, struct err *err) {
    const bool is_stdin = strcmp(path, "-") == 0;
    *file = (struct csv_file){ .name = is_stdin ? "stdin" : path, .path = path, .copy_fd = -1 };
    struct stat status;
    const bool is_stream = is_stdin || (stat(path, &status) == 0 && !S_ISREG(status.st_mode));
    return (!is_stream || copy_stream(file, err)) && refuse_workbook(file, err);
}

void csv_file_close(struct csv_file *file) {
    if (file->copy_fd >= 0)
        close(file->copy_fd);
}

struct text_input *csv_file_text(const struct csv_file *file, struct err *err) {
    struct text_input *input = text_input_open(file->path, err);
    if (input)
        text_input_set_name(input, file->name);
    return input;
}
