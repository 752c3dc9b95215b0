#include "devices/cr3101/table_load.h"

#include "devices/cr3101/hold_journal.h"
#include "devices/cr3101/record_writer.h"
#include "devices/cr3101/settings_write.h"

#include <inttypes.h>

bool cr3101_require_writable_card(struct sdo_client *client, struct err *err) {
    struct cr3101_slot slot;
    return cr3101_require_card(client, &slot, err) &&
           (!slot.write_protected ||
            err_set(err, ERR_ABORTED, "the card in node %u is write-protected; switch off and unlock the card",
                    client->node));
}

static bool require_room(const struct cr3101_window *window, unsigned file, struct err *err) {
    const struct file_layout *layout = &window->layout->files[file];
    struct cr3101_hold hold = { .window = *window, .fingerprint = cr3101_fingerprint(window->layout) };
    bool has_room = true;
    /* A damaged file cannot be held, but can be replaced. */
    const bool asked = cr3101_hold_files(&hold, (uint8_t)(1U << file), err)
                           ? cr3101_has_room(window->client, file, layout->count, &has_room, err)
                           : err->code == ERR_ABORTED;
    if (!cr3101_hold_release_after(&hold, asked, err))
        return false;
    return has_room || err_set(err, ERR_INPUT,
                               "too many rows: %s on node %u has no room for %" PRIu32
                               " records; give it a larger size with canmem configure",
                               text_shown(file_name(layout).text).text, window->client->node, layout->count);
}

static bool empty_file(struct sdo_client *client, unsigned file, bool may_erase, struct err *err) {
    struct cr3101_goal goal = { .scope = { .card = true, .files = (uint8_t)(1U << file) },
                                .renewed = (uint8_t)(1U << file) };
    struct cr3101_settings found;
    if (!cr3101_read_settings(client, &goal.scope, &found, err))
        return false;
    goal.settings = found;
    goal.settings.card.files[file].mode = FILE_MODE_READ;
    struct change_list applied = { 0 };
    const bool ok = cr3101_write_settings(client, &found, &goal, may_erase, &applied, err);
    change_list_free(&applied);
    return ok;
}

bool cr3101_load_table(struct sdo_client *client, struct record_source *source, unsigned file,
                       const struct cr3101_load_options *options, struct err *err) {
    const struct cr3101_window window = { client, &source->layout, options->pointer_base };
    if (options->dry_run)
        return true;
    client->stops_at_reboot = true; /* it may come back with another card */
    if (!require_room(&window, file, err) || !empty_file(client, file, options->may_erase, err))
        return false;
    return (cr3101_write_records(&window, source, file, 0, err) &&
            cr3101_place_pointer(client, file, source->layout.files[file].count, err)) ||
           err_hint(err, "The file may hold only a part of the table. Run this again with --erase.");
}
