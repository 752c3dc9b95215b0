#include "devices/cr3101/direct_mode.h"

#include "devices/cr3101/card.h"
#include "devices/cr3101/hold.h"
#include "devices/cr3101/objects.h"

static struct object cob_id_object(const struct cr3101_direct *direct) {
    return object_at(CR3101_RPDO + direct->file, 1);
}

static bool set_and_check(struct sdo_client *client, struct object object, size_t size, uint32_t value,
                          struct err *err) {
    uint32_t now = 0;
    if (!sdo_write_number(client, object, size, value, SDO_SETTLED, err) ||
        !sdo_read_number(client, object, size, &now, err))
        return false;
    return now == value || err_set(err, ERR_DAMAGED, "node %u confirmed a write to %s, but reads back differently",
                                   client->node, object_format(object).text);
}

static bool set_mode(const struct cr3101_direct *direct, enum file_mode mode, struct err *err) {
    return set_and_check(direct->client, cr3101_file_object(direct->file, CR3101_FILE_CONFIG, CR3101_CONFIG_MODE), 1,
                         mode, err);
}

static bool set_cob_id(const struct cr3101_direct *direct, uint32_t cob_id, struct err *err) {
    return (direct->cob_id & COB_ID_INVALID) || set_and_check(direct->client, cob_id_object(direct), 4, cob_id, err);
}

static bool save(struct cr3101_direct *direct, const struct card_layout *layout, struct err *err) {
    cJSON *state = cJSON_CreateObject();
    cJSON *item = cJSON_AddObjectToObject(state, "direct");
    if (cJSON_AddNumberToObject(state, "layout_crc", cr3101_fingerprint(layout)) &&
        cJSON_AddNumberToObject(item, "number", direct->file + 1) &&
        cJSON_AddNumberToObject(item, "cob_id", direct->cob_id))
        return journal_save(&direct->journal, direct->client, DEVICE_CR3101, state, err);
    cJSON_Delete(state);
    return err_no_memory(err);
}

bool cr3101_enter_direct(struct cr3101_direct *direct, const struct cr3101_window *window, unsigned file,
                         struct err *err) {
    *direct = (struct cr3101_direct){ .client = window->client, .file = file };
    return sdo_read_number(direct->client, cob_id_object(direct), 4, &direct->cob_id, err) &&
           save(direct, window->layout, err) && set_cob_id(direct, direct->cob_id | COB_ID_INVALID, err) &&
           set_mode(direct, FILE_MODE_DIRECT, err);
}

static bool put_back(struct cr3101_direct *direct, bool is_direct, struct err *err) {
    struct job *job = direct->client->bus->job;
    job_hold(job);
    const bool ok = (!is_direct || set_mode(direct, FILE_MODE_READ, err)) && set_cob_id(direct, direct->cob_id, err);
    job_release(job);
    if (!ok)
        return err_hint(err,
                        "Receive PDO %u may still be off. The next download, flash-csv, read or configure restores it "
                        "from the journal %s",
                        direct->file + 1, direct->journal.path);
    journal_remove(&direct->journal);
    return true;
}

bool cr3101_leave_direct(struct cr3101_direct *direct, struct err *err) {
    return !direct->journal.path[0] || put_back(direct, true, err);
}

bool cr3101_is_direct_journal(const cJSON *state) {
    return cJSON_HasObjectItem(state, "direct");
}

/* The COB-ID belongs to the device, so it goes back whichever card is in the slot. */
bool cr3101_recover_direct(struct sdo_client *client, struct journal_entry *entry, bool needs_proof,
                           enum journal_outcome *outcome, struct err *err) {
    const cJSON *item = cJSON_GetObjectItemCaseSensitive(entry->state, "direct");
    bool is_sound = true;
    const uint32_t fingerprint = journal_number(entry->state, "layout_crc", UINT32_MAX, &is_sound);
    struct cr3101_direct direct = { .client = client,
                                    .file = journal_number(item, "number", CARD_FILES, &is_sound) - 1,
                                    .cob_id = journal_number(item, "cob_id", UINT32_MAX, &is_sound),
                                    .journal = entry->journal };
    *outcome = JOURNAL_STALE;
    if (!is_sound || direct.file >= CARD_FILES)
        return true;
    uint32_t cob_id = 0;
    struct card_layout layout;
    if (!sdo_read_number(client, cob_id_object(&direct), 4, &cob_id, err))
        return false;
    const bool has_card = cr3101_read_layout(client, &layout, err);
    if (!has_card && err->code != ERR_ABORTED)
        return false;
    const bool is_direct =
        has_card && cr3101_fingerprint(&layout) == fingerprint && layout.files[direct.file].mode == FILE_MODE_DIRECT;
    const bool is_off = cob_id == (direct.cob_id | COB_ID_INVALID);
    const bool we_switched_it_off = is_off && cob_id != direct.cob_id;
    if (needs_proof && !(is_direct && we_switched_it_off))
        return true;
    if (!we_switched_it_off && !(is_off && is_direct)) {
        *outcome = cob_id == direct.cob_id ? JOURNAL_NEEDLESS : JOURNAL_STALE;
        return true;
    }
    *outcome = JOURNAL_APPLIED;
    return put_back(&direct, is_direct, err);
}
