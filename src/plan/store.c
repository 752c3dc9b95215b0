#include "plan/store.h"

#include "plan/device.h"
#include "plan/unfinished.h"
#include "plan/writer.h"
#include "sdo_client/optional.h"

#define STORE_INDEX 0x1010
#define STORE_ALL 1
#define SIGNATURE_SAVE 0x65766173U
#define STORES_ON_COMMAND 1U
#define STORES_BY_ITSELF 2U

static struct change store_change(unsigned sub) {
    struct change change = change_new("not stored", "stored", "parameters");
    change.slow = true;
    change_write_number(&change, object_at(STORE_INDEX, sub), sizeof(uint32_t), SIGNATURE_SAVE);
    change.writes[0].is_command = true;
    return change;
}

bool store_expect(struct plan_run *run, struct err *err) {
    return !run->node->device->store || unfinished_set_store(&run->client, true, err);
}

bool store_compare(struct plan_run *run, struct err *err) {
    struct unfinished work;
    if (!unfinished_load(&run->client, &work, err))
        return false;
    if (work.needs_store && dictionary_has_index(&run->node->description.dictionary, STORE_INDEX)) {
        const struct change change = store_change(STORE_ALL);
        change_list_add(&run->differences, &change);
    }
    return !run->differences.failed || err_no_memory(err);
}

/* Some devices store on command although they say that they do not, so those are asked as well. */
static bool store_group(struct plan_writer *writer, unsigned sub, bool *stored, struct err *err) {
    struct plan_run *run = writer->run;
    const struct object object = object_at(STORE_INDEX, sub);
    const struct dictionary_entry *entry = dictionary_find(&run->node->description.dictionary, object);
    uint32_t abilities = 0;
    if (!entry)
        return true;
    if (!sdo_read_optional_number(&run->client, object, sizeof abilities, &abilities, NULL, err))
        return false;
    if ((abilities & (STORES_ON_COMMAND | STORES_BY_ITSELF)) == STORES_BY_ITSELF) {
        *stored = true;
        return true;
    }
    if (entry->access != ACCESS_RW && entry->access != ACCESS_WO)
        return true;
    const struct change change = store_change(sub);
    if (!writer_apply(writer, &change, err))
        return !(abilities & STORES_ON_COMMAND) && err->code == ERR_ABORTED && !sdo_is_garbled(err);
    *stored = true;
    return true;
}

bool store_if_due(struct plan_run *run, struct err *err) {
    struct unfinished work;
    if (!unfinished_load(&run->client, &work, err))
        return false;
    if (!work.needs_store)
        return true;
    struct plan_writer writer = { .run = run };
    bool stored = false;
    bool ok = store_group(&writer, STORE_ALL, &stored, err);
    const bool stored_all = stored;
    for (unsigned sub = STORE_ALL + 1; ok && !stored_all && sub <= NODE_ID_MAX; sub++)
        ok = store_group(&writer, sub, &stored, err);
    if (ok && !stored)
        job_warn(run->job, "node %u cannot store (1010), so it may lose these values when it is reset or switched off",
                 run->client.node);
    ok = ok && unfinished_set_store(&run->client, false, err);
    return writer_finish(&writer, ok, err);
}
