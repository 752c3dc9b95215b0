#include "plan/unfinished.h"

#include "base/input.h"
#include "base/output.h"
#include "base/text.h"
#include "devices/journal.h"

#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

#define SUFFIX "unfinished"
#define SIZE_LIMIT 65536

static bool parse(const cJSON *document, struct unfinished *work, struct err *err) {
    bool ok = true;
    const uint32_t version = journal_number(document, "version", UINT32_MAX, &ok);
    if (version > UNFINISHED_VERSION)
        return err_set(err, ERR_INPUT, "it has version %" PRIu32 ", which needs a newer canmem", version);
    work->needs_store = cJSON_IsTrue(cJSON_GetObjectItemCaseSensitive(document, "store"));
    const cJSON *list = cJSON_GetObjectItemCaseSensitive(document, "parked");
    ok = ok && cJSON_IsObject(list) && cJSON_GetArraySize(list) <= UNFINISHED_OBJECT_LIMIT;
    for (const cJSON *item = ok ? list->child : NULL; ok && item; item = item->next) {
        struct parked_object *parked = &work->parked[work->parked_count++];
        parked->value = journal_number(list, item->string, UINT32_MAX, &ok);
        ok = ok && object_parse(item->string, &parked->object, err);
    }
    return ok || err_set(err, ERR_INPUT, "it is damaged; check the node's PDOs, then delete it");
}

bool unfinished_load(const struct sdo_client *client, struct unfinished *work, struct err *err) {
    *work = (struct unfinished){ 0 };
    char path[PATH_MAX];
    struct err no_folder;
    if (!journal_side_path(client, SUFFIX, path, &no_folder) || access(path, F_OK) != 0)
        return true;
    struct buffer text = { 0 };
    bool ok = input_read_raw(path, SIZE_LIMIT, &text, err);
    cJSON *document = cJSON_Parse(buffer_text(&text));
    ok = ok && (parse(document, work, err) || err_wrap(err, "%s", text_shown(path).text));
    cJSON_Delete(document);
    buffer_free(&text);
    return ok;
}

static bool write_file(const char *path, const struct unfinished *work, struct err *err) {
    if (!work->needs_store && work->parked_count == 0)
        return unlink(path) == 0 || errno == ENOENT || err_errno(err, "cannot remove %s", text_shown(path).text);
    struct buffer text = { 0 };
    buffer_printf(&text, "{\"version\": %d, \"store\": %s, \"parked\": {", UNFINISHED_VERSION,
                  work->needs_store ? "true" : "false");
    for (size_t i = 0; i < work->parked_count; i++)
        buffer_printf(&text, "%s\"%s\": %" PRIu32, i > 0 ? ", " : "", object_format(work->parked[i].object).text,
                      work->parked[i].value);
    const bool ok = buffer_append_text(&text, "}}\n")
                        ? output_write_file(path, OUTPUT_DURABLE, text.data, text.size, err)
                        : err_no_memory(err);
    buffer_free(&text);
    return ok;
}

bool unfinished_save(const struct sdo_client *client, const struct unfinished *work, struct err *err) {
    char path[PATH_MAX];
    return (journal_side_path(client, SUFFIX, path, err) && write_file(path, work, err)) ||
           err_wrap(err, "cannot note what is left to do on node %u (see $XDG_STATE_HOME)", client->node);
}

bool unfinished_set_store(const struct sdo_client *client, bool needs_store, struct err *err) {
    struct unfinished work;
    if (!unfinished_load(client, &work, err))
        return false;
    const bool changes = work.needs_store != needs_store;
    work.needs_store = needs_store;
    return !changes || unfinished_save(client, &work, err);
}

static bool drop(struct unfinished *work, struct object object) {
    for (size_t i = 0; i < work->parked_count; i++)
        if (object_equal(work->parked[i].object, object)) {
            work->parked[i] = work->parked[--work->parked_count];
            return true;
        }
    return false;
}

bool unfinished_park(const struct sdo_client *client, struct parked_object parked, struct err *err) {
    struct unfinished work;
    if (!unfinished_load(client, &work, err))
        return false;
    drop(&work, parked.object);
    if (work.parked_count == UNFINISHED_OBJECT_LIMIT)
        return err_set(err, ERR_UNSAFE, "failed runs have left %d objects of node %u switched off",
                       UNFINISHED_OBJECT_LIMIT, client->node);
    work.parked[work.parked_count++] = parked;
    return unfinished_save(client, &work, err);
}

bool unfinished_unpark(const struct sdo_client *client, struct object object, struct err *err) {
    struct unfinished work;
    return unfinished_load(client, &work, err) && (!drop(&work, object) || unfinished_save(client, &work, err));
}
