#include "csv/file.h"

#include "base/input.h"
#include "base/quantity.h"
#include "base/scratch.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool copy_stream(struct csv_file *file, struct err *err) {
    struct input *input = input_open(file->path, err);
    bool ok = input && (file->copy_fd = scratch_open(err)) >= 0;
    uint64_t copied = 0;
    for (size_t size = 1; ok && size > 0; copied += size) {
        uint8_t piece[TEXT_LINE_LIMIT];
        ok = input_read(input, piece, sizeof piece, &size, err) &&
             scratch_write(file->copy_fd, copied, piece, size, err) &&
             (copied < CSV_SIZE_LIMIT || err_set(err, ERR_INPUT, "%s is larger than the limit of %s", file->name,
                                                 format_size(CSV_SIZE_LIMIT).text));
        if (ok && size == sizeof piece && !memchr(piece, '\n', size) && !memchr(piece, '\r', size))
            ok =
                err_set(err, ERR_INPUT, "%s has a line longer than the limit of %d bytes", file->name, TEXT_LINE_LIMIT);
    }
    input_close(input);
    snprintf(file->copy_path, sizeof file->copy_path, "/proc/self/fd/%d", file->copy_fd);
    file->path = file->copy_path;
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
