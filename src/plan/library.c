#include "plan/library.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static bool add_file(struct library *library, const char *path, bool is_named, struct job *job, struct err *err) {
    struct library_file *files = array_grow(library->files, library->count, sizeof *files);
    if (!files)
        return err_no_memory(err);
    library->files = files;
    struct library_file file = { .path = strdup(path), .is_named = is_named };
    if (file.path ? eds_load(path, &file.eds, job, err) : err_no_memory(err)) {
        files[library->count++] = file;
        return true;
    }
    eds_free(&file.eds);
    free(file.path);
    return false;
}

static int is_description(const struct dirent *entry) {
    return text_has_suffix_nocase(entry->d_name, ".eds") || text_has_suffix_nocase(entry->d_name, ".dcf");
}

static bool add_folder(struct library *library, const char *folder, struct job *job, struct err *err) {
    struct dirent **names = NULL;
    const int count = scandir(folder, &names, is_description, versionsort);
    if (count < 0)
        return err_errno(err, "cannot read the folder %s", text_shown(folder).text);
    const bool ok =
        count <= LIBRARY_FILE_LIMIT || err_set(err, ERR_INPUT, "%s has %d descriptions; at most %d are searched",
                                               text_shown(folder).text, count, LIBRARY_FILE_LIMIT);
    for (int i = 0; i < count; i++) {
        struct buffer path = { 0 };
        buffer_printf(&path, "%s%s%s", folder, text_has_suffix_nocase(folder, "/") ? "" : "/", names[i]->d_name);
        struct err fault;
        if (ok && !add_file(library, buffer_text(&path), false, NULL, &fault))
            job_warn(job, "skipped: %s", fault.text);
        buffer_free(&path);
        free(names[i]);
    }
    free(names);
    return ok;
}

bool library_add(struct library *library, const char *path, struct job *job, struct err *err) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode) ? add_folder(library, path, job, err)
                                                               : add_file(library, path, true, job, err);
}

const struct library_file *library_match(const struct library *library, const struct sdo_client *client,
                                         const struct node_identity *identity) {
    const struct library_file *best = NULL, *rival = NULL;
    unsigned most = 0;
    for (size_t i = 0; i < library->count; i++) {
        const struct library_file *file = &library->files[i];
        unsigned evidence = 0;
        struct err misfit;
        if (!eds_fits(&file->eds, identity, &evidence, &misfit) || evidence == 0 || evidence < most)
            continue;
        /* A DCF in the folder may be an earlier backup, so an EDS goes before it. */
        if (!best || evidence > most || (best->eds.is_dcf && !file->eds.is_dcf)) {
            best = file;
            rival = NULL;
            most = evidence;
        } else if (best->eds.is_dcf == file->eds.is_dcf) {
            rival = file;
        }
    }
    if (rival)
        job_warn(client->bus->job, "both %s and %s fit node %u; the first is used", text_shown(best->path).text,
                 text_shown(rival->path).text, client->node);
    return best;
}

void library_free(struct library *library) {
    for (size_t i = 0; i < library->count; i++) {
        eds_free(&library->files[i].eds);
        free(library->files[i].path);
    }
    free(library->files);
    *library = (struct library){ 0 };
}
