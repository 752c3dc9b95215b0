#include "devices/cr3101/settings_write.h"

#include "devices/cr3101/objects.h"

#include <inttypes.h>

static size_t count_changes(cr3101_stage *stage, const struct cr3101_settings *found, const struct cr3101_goal *goal) {
    struct change_list list = { 0 };
    stage(found, goal, &list);
    const size_t count = list.count;
    change_list_free(&list);
    return count;
}

static void explain_loss(unsigned n, const struct file_layout *file, const struct file_layout *wanted, bool reallocates,
                         struct err *err) {
    const char *reason = "its components change";
    if (reallocates)
        reason = "a change of any file's size erases the whole card";
    else if (file_same_types(file, wanted) && file_is_logging(wanted) && cr3101_full_or_stopped(file))
        reason = "it is full or stopped; \"mode\": \"read\" leaves it so";
    else if (file_same_types(file, wanted) && (file->mode != wanted->mode || file->ring != wanted->ring))
        reason = "the new settings would overwrite or mislabel them";
    err_extend(err, "  file %u, %s, has %" PRIu32 ": %s", n + 1, text_shown(file_name(file).text).text, file->count,
               reason);
}

bool cr3101_require_no_loss(const struct cr3101_settings *found, const struct cr3101_goal *goal, struct err *err) {
    const uint64_t records = cr3101_records_at_stake(found, goal);
    if (records == 0)
        return true;
    err_format(err, ERR_UNSAFE, "this would erase %" PRIu64 " record%s", records, records == 1 ? "" : "s");
    const bool reallocates = count_changes(cr3101_list_sizes, found, goal) > 0;
    for (unsigned n = 0; n < CARD_FILES; n++)
        if ((goal->renewed >> n & 1) && found->card.files[n].count > 0)
            explain_loss(n, &found->card.files[n], &goal->settings.card.files[n], reallocates, err);
    return false;
}

bool cr3101_permit(uint8_t node, const struct cr3101_settings *found, const struct cr3101_goal *goal, bool may_erase,
                   struct err *err) {
    if (found->slot.write_protected &&
        count_changes(cr3101_list_differences, found, goal) > count_changes(cr3101_list_node_settings, found, goal))
        return err_set(err, ERR_ABORTED, "the card in node %u is write-protected; switch off and unlock the card",
                       node);
    if (may_erase || cr3101_require_no_loss(found, goal, err))
        return true;
    err_prepend(err, "node %u", node);
    return err_hint(err, "Save them with `canmem read --node %u -o saved/`, then run this again with --erase.", node);
}

struct writer {
    struct sdo_client *client;
    struct cr3101_goal goal;
    struct cr3101_settings now;
    struct change_list *applied;
};

/* Writes what the stage has to do, then reads everything again, since a write may change more than its object. */
static bool write_stage(struct writer *writer, cr3101_stage *stage, struct err *err) {
    struct change_list list = { 0 };
    stage(&writer->now, &writer->goal, &list);
    const bool ok = change_list_apply(writer->client, &list, writer->applied, err) &&
                    (list.count == 0 || cr3101_read_settings(writer->client, &writer->goal.scope, &writer->now, err));
    change_list_free(&list);
    return ok;
}

static bool confirm_stage(const struct writer *writer, cr3101_stage *stage, struct err *err) {
    struct change_list remaining = { 0 };
    stage(&writer->now, &writer->goal, &remaining);
    const bool ok = change_list_confirm(writer->client->node, &remaining, err);
    change_list_free(&remaining);
    return ok;
}

static bool run_stage(struct writer *writer, cr3101_stage *stage, struct err *err) {
    return write_stage(writer, stage, err) && confirm_stage(writer, stage, err);
}

/* Gives the files that were stopped their modes back, while nothing else has changed yet. */
static void undo_stops(struct writer *writer, const struct cr3101_settings *found) {
    struct cr3101_settings stopped = *found;
    for (unsigned n = 0; n < CARD_FILES; n++) {
        const struct object mode = cr3101_file_object(n, CR3101_FILE_CONFIG, CR3101_CONFIG_MODE);
        stopped.card.files[n].count = 0; /* we stopped it, so it is not to be called full */
        for (size_t i = 0; i < writer->applied->count; i++)
            if (object_equal(writer->applied->items[i].writes[0].object, mode))
                stopped.card.files[n].mode = FILE_MODE_READ;
    }
    const struct cr3101_goal back = { .scope.files = UINT8_MAX, .settings = *found };
    struct change_list list = { 0 };
    cr3101_list_modes(&stopped, &back, &list);
    struct err ignored; /* the first failure is the one to report, and `applied` shows how far this came */
    (void)change_list_apply(writer->client, &list, writer->applied, &ignored);
    change_list_free(&list);
}

/* Files that were empty when they were compared may have gained records before they stopped. */
static bool stop_files(struct writer *writer, const struct cr3101_settings *found, bool may_erase, struct err *err) {
    if (run_stage(writer, cr3101_list_stops, err)) {
        struct cr3101_settings grown = *found;
        for (unsigned n = 0; n < CARD_FILES; n++)
            grown.card.files[n].count = writer->now.card.files[n].count;
        if (cr3101_permit(writer->client->node, &grown, &writer->goal, may_erase, err))
            return true;
    }
    undo_stops(writer, found);
    return false;
}

/* On a busy bus a small linear file can fill, and stop itself, before its mode is read back. */
static void accept_filled_files(struct writer *writer) {
    for (unsigned n = 0; n < CARD_FILES; n++) {
        const struct file_layout *file = &writer->now.card.files[n];
        struct file_layout *wanted = &writer->goal.settings.card.files[n];
        if (wanted->mode == FILE_MODE_AUTOINCREMENT && cr3101_full_or_stopped(file)) {
            job_warn(writer->client->bus->job, "%s is full or stopped already", text_shown(file_name(file).text).text);
            wanted->mode = FILE_MODE_READ;
        }
    }
}

bool cr3101_write_settings(struct sdo_client *client, const struct cr3101_settings *found,
                           const struct cr3101_goal *goal, bool may_erase, struct change_list *applied,
                           struct err *err) {
    struct writer writer = { .client = client, .goal = *goal, .now = *found, .applied = applied };
    if (!cr3101_permit(client->node, found, goal, may_erase, err) || !stop_files(&writer, found, may_erase, err) ||
        !run_stage(&writer, cr3101_list_sizes, err) ||
        /* An allocation brings new files, and may have reset the modes of the others. */
        !run_stage(&writer, cr3101_list_stops, err) || !run_stage(&writer, cr3101_list_clearings, err) ||
        !run_stage(&writer, cr3101_list_card_settings, err) || !run_stage(&writer, cr3101_list_node_settings, err) ||
        !write_stage(&writer, cr3101_list_modes, err))
        return false;
    accept_filled_files(&writer);
    writer.goal.renewed = 0;
    return confirm_stage(&writer, cr3101_list_differences, err);
}
