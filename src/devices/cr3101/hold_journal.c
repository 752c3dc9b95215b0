#include "devices/cr3101/hold_journal.h"

#include "devices/cr3101/card.h"
#include "devices/cr3101/direct_mode.h"
#include "devices/cr3101/pdo_mode.h"

static bool add_file(cJSON *files, unsigned file, const struct held_file *held) {
    cJSON *item = cJSON_CreateObject();
    return cJSON_AddItemToArray(files, item) && cJSON_AddNumberToObject(item, "number", file + 1) &&
           cJSON_AddNumberToObject(item, "mode", held->mode) && cJSON_AddNumberToObject(item, "count", held->count) &&
           (!held->has_pointer || cJSON_AddNumberToObject(item, "pointer", held->pointer)) &&
           (!held->has_witness || (cJSON_AddNumberToObject(item, "witness_pointer", held->witness.pointer) &&
                                   cJSON_AddNumberToObject(item, "witness_crc", held->witness.crc)));
}

static bool add_pdo(cJSON *state, const struct held_pdo *held) {
    cJSON *item = cJSON_AddObjectToObject(state, "pdo");
    return cJSON_AddNumberToObject(item, "mode", held->setting) &&
           cJSON_AddNumberToObject(item, "cob_id", held->cob_id) &&
           cJSON_AddNumberToObject(item, "nmt_state", held->state) &&
           cJSON_AddBoolToObject(item, "needs_reset", held->needs_reset) &&
           cJSON_AddNumberToObject(item, "probe_file", held->probe_file) &&
           cJSON_AddNumberToObject(item, "probe_pointer", held->probe_pointer);
}

bool cr3101_hold_save(struct cr3101_hold *hold, struct err *err) {
    cJSON *state = cJSON_CreateObject();
    cJSON *files = cJSON_AddArrayToObject(state, "files");
    bool ok = files && cJSON_AddNumberToObject(state, "layout_crc", hold->fingerprint) &&
              (!hold->pdo.is_held || add_pdo(state, &hold->pdo));
    for (unsigned file = 0; ok && file < CARD_FILES; file++)
        ok = !hold->files[file].is_held || add_file(files, file, &hold->files[file]);
    if (ok && (files->child || hold->pdo.is_held))
        return journal_save(&hold->journal, hold->window.client, DEVICE_CR3101, state, err);
    cJSON_Delete(state);
    if (ok)
        journal_remove(&hold->journal);
    return ok || err_no_memory(err);
}

void cr3101_hold_save_progress(struct cr3101_hold *hold) {
    struct err err;
    if (!cr3101_hold_save(hold, &err))
        job_warn(hold->window.client->bus->job, "%s", err.text);
}

static bool release(struct cr3101_hold *hold, struct err *err) {
    struct err later;
    const bool has_left = cr3101_leave_pdo_mode(hold, err);
    /* While requests may still be taken for data, no file may log. */
    return !hold->pdo.is_held && cr3101_release_files(hold, UINT8_MAX, has_left ? err : &later) && has_left;
}

bool cr3101_hold_release(struct cr3101_hold *hold, struct err *err) {
    struct job *job = hold->window.client->bus->job;
    job_hold(job);
    /* A bus may fail for a moment only, and finding out that it stays so costs no time. */
    const bool ok = release(hold, err) || (err->code == ERR_BUS && release(hold, err));
    job_release(job);
    if (ok || !hold->journal.path[0])
        return ok;
    return err_hint(err,
                    "Node %u is not logging as it was. The next read, configure, download or flash-csv restores it "
                    "from the journal %s",
                    hold->window.client->node, hold->journal.path);
}

bool cr3101_hold_release_after(struct cr3101_hold *hold, bool ok, struct err *err) {
    if (ok)
        return cr3101_hold_release(hold, err);
    struct err later;
    if (!cr3101_hold_release(hold, &later))
        err_extend(err, "%s", later.text);
    return false;
}

static void load_file(struct cr3101_hold *hold, const cJSON *item, bool *ok) {
    const uint32_t number = journal_number(item, "number", CARD_FILES, ok);
    struct held_file held = { .is_held = true,
                              .mode = (enum file_mode)journal_number(item, "mode", UINT8_MAX, ok),
                              .count = journal_number(item, "count", UINT32_MAX, ok),
                              .has_pointer = cJSON_HasObjectItem(item, "pointer"),
                              .has_witness = cJSON_HasObjectItem(item, "witness_crc") };
    if (held.has_pointer)
        held.pointer = journal_number(item, "pointer", UINT32_MAX, ok);
    if (held.has_witness)
        held.witness = (struct witness){ .pointer = journal_number(item, "witness_pointer", UINT32_MAX, ok),
                                         .crc = journal_number(item, "witness_crc", UINT32_MAX, ok) };
    *ok = *ok && number > 0 && file_mode_name(held.mode);
    if (*ok)
        hold->files[number - 1] = held;
}

static bool load(struct cr3101_hold *hold, const cJSON *state) {
    bool ok = true;
    hold->fingerprint = journal_number(state, "layout_crc", UINT32_MAX, &ok);
    const cJSON *item;
    cJSON_ArrayForEach(item, cJSON_GetObjectItemCaseSensitive(state, "files"))
        load_file(hold, item, &ok);
    item = cJSON_GetObjectItemCaseSensitive(state, "pdo");
    if (item)
        hold->pdo =
            (struct held_pdo){ .is_held = true,
                               .setting = journal_number(item, "mode", 1, &ok),
                               .cob_id = journal_number(item, "cob_id", UINT32_MAX, &ok),
                               .state = (enum nmt_state)journal_number(item, "nmt_state", UINT8_MAX, &ok),
                               .needs_reset = cJSON_IsTrue(cJSON_GetObjectItemCaseSensitive(item, "needs_reset")),
                               .probe_file = journal_number(item, "probe_file", CARD_FILES - 1, &ok),
                               .probe_pointer = journal_number(item, "probe_pointer", UINT32_MAX, &ok) };
    return ok;
}

/* Compares what needs no write. A file that has its old mode was either not yet stopped or already let go. */
static bool settings_fit(struct cr3101_hold *hold) {
    const struct card_layout *layout = hold->window.layout;
    bool fit = cr3101_fingerprint(layout) == hold->fingerprint;
    for (unsigned file = 0; file < CARD_FILES; file++) {
        struct held_file *held = &hold->files[file];
        const struct file_layout *now = &layout->files[file];
        if (!held->is_held)
            continue;
        held->is_held = now->mode == FILE_MODE_READ;
        if (held->is_held)
            fit &= held->has_pointer ? now->count == held->count : now->count >= held->count;
        else
            fit &= now->mode == held->mode && now->count >= held->count && !hold->pdo.is_held;
    }
    return fit;
}

/* Looking at a witness moves the pointer. On another card, it goes back to where it was. */
static bool witnesses_fit(struct cr3101_hold *hold, bool *fit, struct err *err) {
    for (unsigned file = 0; *fit && file < CARD_FILES; file++) {
        const struct held_file *held = &hold->files[file];
        if (!held->is_held || !held->has_witness)
            continue;
        *fit = false;
        if (!cr3101_shows_witness(&hold->window, file, held->witness, fit, err) && err->code != ERR_ABORTED)
            return false;
        if (!cr3101_set_pointer(hold->window.client, file, hold->window.layout->files[file].pointer, err))
            return false;
    }
    return true;
}

bool cr3101_recover(struct sdo_client *client, struct journal_entry *entry, bool needs_proof,
                    enum journal_outcome *outcome, struct err *err) {
    if (cr3101_is_direct_journal(entry->state))
        return cr3101_recover_direct(client, entry, needs_proof, outcome, err);
    struct card_layout layout;
    struct cr3101_hold hold = { .window = { .client = client, .layout = &layout }, .journal = entry->journal };
    *outcome = JOURNAL_STALE;
    if (!load(&hold, entry->state))
        return true;
    if (!cr3101_read_layout(client, &layout, err))
        return err->code == ERR_ABORTED; /* no card, or one that cannot be read */

    bool fit = settings_fit(&hold);
    bool has_work = hold.pdo.is_held;
    bool has_proof = false;
    for (const struct held_file *held = hold.files; held < hold.files + CARD_FILES; held++) {
        has_work |= held->is_held;
        has_proof |= held->is_held && held->has_witness;
    }
    if (fit && !has_work)
        *outcome = JOURNAL_NEEDLESS;
    if (!fit || !has_work || (needs_proof && !has_proof))
        return true;

    job_hold(client->bus->job);
    const bool compared = cr3101_pdo_settings_fit(&hold, &fit, err) && witnesses_fit(&hold, &fit, err);
    job_release(client->bus->job);
    if (!compared || !fit)
        return compared;
    *outcome = JOURNAL_APPLIED;
    return cr3101_hold_release(&hold, err);
}
