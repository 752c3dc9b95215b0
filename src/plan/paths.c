#include "plan/paths.h"

#include "base/text.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

static size_t folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash - path) + 1 : 0;
}

const char *path_file_name(const char *path, const char *otherwise) {
    return strcmp(path, "-") == 0 ? otherwise : path + folder_length(path);
}

bool path_beside(const char *plan_path, const char *path, struct buffer *out) {
    if (path[0] != '/')
        buffer_append(out, plan_path, folder_length(plan_path));
    /* A plan names files, never stdin. */
    if (out->size == 0 && strcmp(path, "-") == 0)
        buffer_append_text(out, "./");
    return buffer_append_text(out, path);
}

/* Appends the real path of the file's folder, with a slash at its end. */
static bool resolve_folder(const char *path, struct buffer *out, struct err *err) {
    struct buffer given = { 0 };
    char folder[PATH_MAX];
    const bool ok = path_beside(path, ".", &given) && realpath(buffer_text(&given), folder) != NULL;
    if (ok)
        buffer_printf(out, "%s%s", folder, strcmp(folder, "/") == 0 ? "" : "/");
    else
        err_format_errno(err, "cannot find the folder of %s", text_shown(path).text);
    buffer_free(&given);
    return ok;
}

bool path_seen_from(const char *plan_path, const char *path, struct buffer *out, struct err *err) {
    if (strcmp(path, "-") == 0)
        return err_set(err, ERR_INPUT, "a plan names its description, so --eds must be a file and not stdin");
    struct buffer from_folder = { 0 }, to_folder = { 0 };
    const bool ok = resolve_folder(plan_path, &from_folder, err) && resolve_folder(path, &to_folder, err);
    const char *from = buffer_text(&from_folder), *to = buffer_text(&to_folder);
    size_t shared = 0;
    for (size_t i = 0; from[i] && from[i] == to[i]; i++)
        if (from[i] == '/')
            shared = i + 1;
    /* With only the root in common, the two will not be moved together. */
    if (shared == 1)
        shared = 0;
    for (const char *at = from + shared; shared > 0 && *at; at++)
        if (*at == '/')
            buffer_append_text(out, "../");
    buffer_printf(out, "%s%s", to + shared, path + folder_length(path));
    buffer_free(&from_folder);
    buffer_free(&to_folder);
    return ok && (!out->failed || err_no_memory(err));
}
