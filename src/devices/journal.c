#include "devices/journal.h"

#include "base/input.h"
#include "base/output.h"
#include "base/text.h"

#include <dirent.h>
#include <errno.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#define JOURNAL_SIZE_LIMIT 65536
#define NAME_ROOM 300

static bool find_folder(char folder[PATH_MAX - NAME_ROOM], struct err *err) {
    const char *base = getenv("XDG_STATE_HOME");
    const char *below = "";
    if (!base || !*base) {
        base = getenv("HOME");
        below = "/.local/state";
    }
    const struct passwd *user = base && *base ? NULL : getpwuid(getuid());
    if (user)
        base = user->pw_dir;
    if (base && *base && snprintf(folder, PATH_MAX - NAME_ROOM, "%s%s/canmem", base, below) < PATH_MAX - NAME_ROOM)
        return true;
    return err_set(err, ERR_IO, "there is no folder for the journal; set $XDG_STATE_HOME");
}

bool journal_side_path(const struct sdo_client *client, const char *suffix, char path[PATH_MAX], struct err *err) {
    char folder[PATH_MAX - NAME_ROOM];
    if (!find_folder(folder, err) || !make_directories(folder, err))
        return false;
    const char *bus = client->bus->identity;
    snprintf(path, PATH_MAX, "%s/node%u-%08lx-%.32s", folder, client->node,
             crc32(0, (const Bytef *)bus, (uInt)strlen(bus)), suffix);
    return true;
}

static bool write_document(const char *path, const cJSON *document, struct err *err) {
    char *text = cJSON_Print(document);
    const bool ok = text ? output_write_file(path, OUTPUT_DURABLE, text, strlen(text), err) : err_no_memory(err);
    free(text);
    return ok;
}

static bool choose_path(struct journal *journal, const struct sdo_client *client, struct err *err) {
    for (unsigned serial = 1; !journal->path[0] || access(journal->path, F_OK) == 0; serial++) {
        char suffix[32];
        snprintf(suffix, sizeof suffix, "%u.json", serial);
        if (!journal_side_path(client, suffix, journal->path, err))
            return false;
    }
    return true;
}

bool journal_save(struct journal *journal, const struct sdo_client *client, enum device_model model, cJSON *state,
                  struct err *err) {
    cJSON *document = cJSON_CreateObject();
    bool ok = cJSON_AddNumberToObject(document, "version", JOURNAL_VERSION) &&
              cJSON_AddStringToObject(document, "bus", client->bus->identity) &&
              cJSON_AddNumberToObject(document, "node", client->node) &&
              cJSON_AddStringToObject(document, "device", device_model_name(model)) &&
              cJSON_AddNumberToObject(document, "process", getpid()) && cJSON_AddItemToObject(document, "state", state);
    if (!ok) {
        cJSON_Delete(state);
        err_format(err, ERR_IO, "out of memory");
    }
    ok = ok && (journal->path[0] || choose_path(journal, client, err)) && write_document(journal->path, document, err);
    cJSON_Delete(document);
    return ok ||
           err_wrap(err, "cannot keep a journal of what to put back on node %u (see $XDG_STATE_HOME)", client->node);
}

void journal_remove(struct journal *journal) {
    if (journal->path[0])
        unlink(journal->path);
    journal->path[0] = 0;
}

bool journal_set_aside(struct journal_entry *entry, struct err *err) {
    return cJSON_AddTrueToObject(entry->document, "set_aside")
               ? write_document(entry->journal.path, entry->document, err)
               : err_no_memory(err);
}

uint32_t journal_number(const cJSON *object, const char *key, uint32_t max, bool *ok) {
    const double number = cJSON_GetNumberValue(cJSON_GetObjectItemCaseSensitive(object, key));
    if (number >= 0 && number <= max && (double)(uint32_t)number == number)
        return (uint32_t)number;
    *ok = false;
    return 0;
}

static bool parse_entry(const struct sdo_client *client, struct journal_entry *entry, struct err *err) {
    const cJSON *document = entry->document;
    bool ok = true;
    const uint32_t version = journal_number(document, "version", UINT32_MAX, &ok);
    if (version > JOURNAL_VERSION)
        return err_set(err, ERR_INPUT, "it has version %u, which needs a newer canmem", version);
    const pid_t process = (pid_t)journal_number(document, "process", INT32_MAX, &ok);
    const char *bus = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(document, "bus"));
    entry->device = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(document, "device"));
    entry->state = cJSON_GetObjectItemCaseSensitive(document, "state");
    if (!ok || !bus || !entry->device || !cJSON_IsObject(entry->state))
        return err_set(err, ERR_INPUT, "it is damaged");
    entry->is_from_this_bus = strcmp(bus, client->bus->identity) == 0;
    entry->is_set_aside = cJSON_IsTrue(cJSON_GetObjectItemCaseSensitive(document, "set_aside"));
    entry->has_live_owner = process > 0 && process != getpid() && (kill(process, 0) == 0 || errno == EPERM);
    return true;
}

static bool load_entry(const struct sdo_client *client, struct journal_entry *entry) {
    struct buffer text = { 0 };
    struct err err;
    bool ok = input_read_raw(entry->journal.path, JOURNAL_SIZE_LIMIT, &text, &err);
    entry->document = ok ? cJSON_Parse(buffer_text(&text)) : NULL;
    buffer_free(&text);
    ok = ok && parse_entry(client, entry, &err);
    if (!ok && access(entry->journal.path, F_OK) == 0) /* its owner may just have finished */
        job_warn(client->bus->job,
                 "node %u may not be as it was before an earlier run, but the journal %s is of no use: %s",
                 client->node, entry->journal.path, err.text);
    return ok;
}

bool journal_search(struct sdo_client *client, bool (*visit)(struct sdo_client *, struct journal_entry *, struct err *),
                    struct err *err) {
    char folder[PATH_MAX - NAME_ROOM];
    struct dirent **names = NULL;
    const int count = find_folder(folder, err) ? scandir(folder, &names, NULL, versionsort) : 0;
    char prefix[16];
    snprintf(prefix, sizeof prefix, "node%u-", client->node);
    bool ok = true;
    for (int i = count - 1; i >= 0; i--) { /* the newest first, as in any undoing */
        const char *name = names[i]->d_name;
        struct journal_entry entry = { 0 };
        snprintf(entry.journal.path, sizeof entry.journal.path, "%s/%s", folder, name);
        if (ok && strncmp(name, prefix, strlen(prefix)) == 0 && text_has_suffix_nocase(name, ".json") &&
            load_entry(client, &entry))
            ok = visit(client, &entry, err);
        cJSON_Delete(entry.document);
        free(names[i]);
    }
    free(names);
    return ok;
}
