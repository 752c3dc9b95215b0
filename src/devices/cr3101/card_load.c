/* Until a download is complete, the card's name says which image it is getting and how far that has come. So the
 * device alone tells a later run whether a half-written record, or a file that logs already, is that download's. */
#include "devices/cr3101/card_load.h"

#include "base/quantity.h"
#include "devices/cr3101/hold_journal.h"
#include "devices/cr3101/record_writer.h"
#include "devices/cr3101/settings_write.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum phase { PHASE_LOADING = 'L', PHASE_STARTING = 'S' };

struct mark {
    char text[CARD_NAME_LENGTH + 1];
};

struct load {
    struct sdo_client *client;
    struct record_source *source;
    const struct card_layout *image;
    const struct cr3101_load_options *options;
    uint32_t id;
    struct cr3101_scope scope;
    struct cr3101_settings found;

    bool is_part;    /* all that the device holds belongs to this image */
    uint8_t started; /* files to which an earlier run gave their modes; they may have logged since */
    uint32_t kept[CARD_FILES];
};

static bool has_bit(unsigned bits, unsigned n) {
    return (bits >> n & 1) != 0;
}

static struct mark mark(const struct load *load, enum phase phase) {
    struct mark result;
    (void)snprintf(result.text, sizeof result.text, "~%c%08" PRIX32, (char)phase, load->id);
    return result;
}

static bool is_named(const struct load *load, const char *name) {
    return strcmp(load->found.card.name, name) == 0;
}

static bool is_marked(const struct load *load) {
    return is_named(load, mark(load, PHASE_LOADING).text) || is_named(load, mark(load, PHASE_STARTING).text);
}

static uint64_t count_records(const struct card_layout *card) {
    uint64_t records = 0;
    for (unsigned n = 0; n < CARD_FILES; n++)
        records += card->files[n].count;
    return records;
}

static struct cr3101_goal goal_named(const struct load *load, const char *name) {
    struct cr3101_goal goal = { .scope = load->scope, .settings = load->found };
    goal.settings.card = *load->image;
    text_copy(goal.settings.card.name, sizeof goal.settings.card.name, name);
    return goal;
}

static bool no_room(const struct load *load, unsigned n, enum err_code code, struct err *err) {
    const struct file_layout *file = &load->image->files[n];
    err_format(err, code, "node %u has no room for the %" PRIu32 " records of %s in its %s", load->client->node,
               file->count, text_shown(file_name(file).text).text, format_size(file->size).text);
    return err_hint(err, "Make an image from a plan with a larger file, and move the records there with convert and "
                         "flash-csv --image.");
}

static bool check_capacity(const struct load *load, struct err *err) {
    uint64_t size = 0;
    for (unsigned n = 0; n < CARD_FILES; n++) {
        size += load->image->files[n].size;
        if (load->image->files[n].count > cr3101_most_records(&load->image->files[n]))
            return no_room(load, n, ERR_INPUT, err);
    }
    const uint32_t capacity = load->found.card.capacity;
    return capacity == 0 || size <= capacity ||
           err_set(err, ERR_INPUT,
                   "the image's files take %" PRIu64 " bytes, but the card in node %u has a capacity of %" PRIu32, size,
                   load->client->node, capacity);
}

static bool require_room(const struct load *load, uint8_t files, enum err_code code, struct err *err) {
    for (unsigned n = 0; n < CARD_FILES; n++) {
        const struct file_layout *file = &load->image->files[n];
        const uint32_t needed = file->count > file->pointer ? file->count : file->pointer;
        bool has_room = true;
        if (has_bit(files, n) && needed > 0 && !cr3101_has_room(load->client, n, needed, &has_room, err))
            return false;
        if (!has_room)
            return no_room(load, n, code, err);
    }
    return true;
}

static bool has_image_layout(const struct load *load) {
    const struct cr3101_goal goal = goal_named(load, is_marked(load) ? load->found.card.name : load->image->name);
    struct change_list list = { 0 };
    cr3101_list_sizes(&load->found, &goal, &list);
    cr3101_list_card_settings(&load->found, &goal, &list);
    const bool same = list.count == 0 && !list.failed;
    change_list_free(&list);
    return same;
}

static bool has_started(const struct file_layout *found, const struct file_layout *wanted) {
    const bool has_filled =
        wanted->mode == FILE_MODE_AUTOINCREMENT && cr3101_full_or_stopped(found) && found->count > wanted->count;
    return has_filled || (found->mode != FILE_MODE_READ && found->mode == wanted->mode);
}

/* As far as settings and counts can tell. */
static void guess_part(struct load *load) {
    const bool was_starting = is_named(load, mark(load, PHASE_STARTING).text);
    load->is_part = has_image_layout(load);
    for (unsigned n = 0; n < CARD_FILES; n++) {
        const struct file_layout *found = &load->found.card.files[n], *wanted = &load->image->files[n];
        if (was_starting && has_bit(load->scope.files, n) && has_started(found, wanted))
            load->started |= (uint8_t)(1U << n);
        else if (found->count > wanted->count)
            load->is_part = false;
    }
}

static bool prove_part(struct load *load, const struct cr3101_hold *hold, struct err *err) {
    for (unsigned n = 0; n < CARD_FILES && load->is_part; n++) {
        const uint32_t count = hold->files[n].count;
        enum cr3101_likeness likeness = CR3101_DIFFERENT;
        if (!hold->files[n].is_held)
            continue;
        if (count <= load->image->files[n].count &&
            !cr3101_compare_records(&hold->window, load->source, n, count, &likeness, err))
            return false;
        const bool is_unfinished = likeness == CR3101_LAST_UNFINISHED && is_marked(load);
        load->is_part = likeness == CR3101_SAME || is_unfinished;
        load->kept[n] = is_unfinished ? count - 1 : count;
    }
    return true;
}

static bool is_complete(const struct load *load, const struct cr3101_hold *hold) {
    bool complete = load->is_part && !is_marked(load);
    for (unsigned n = 0; n < CARD_FILES; n++) {
        const struct held_file *held = &hold->files[n];
        const struct file_layout *file = &load->image->files[n];
        if (held->is_held)
            complete &= held->count == file->count && held->pointer == file->pointer && held->mode == file->mode;
    }
    return complete;
}

/* Those that will have the room that they have now. */
static uint8_t files_alike(const struct load *load) {
    uint8_t files = 0;
    for (unsigned n = 0; n < CARD_FILES; n++) {
        const struct file_layout *found = &load->found.card.files[n], *wanted = &load->image->files[n];
        if (has_bit(load->scope.files, n) && found->size == wanted->size && file_same_types(found, wanted))
            files |= (uint8_t)(1U << n);
    }
    return files;
}

/* Finds out all that it can before anything is erased. The files stay stopped only if they are to be added to. */
static bool survey(struct load *load, bool *complete, struct err *err) {
    struct cr3101_hold hold = { .window = { load->client, &load->found.card, load->options->pointer_base },
                                .fingerprint = cr3101_fingerprint(&load->found.card) };
    const uint8_t files = files_alike(load) & (uint8_t)~load->started;
    bool ok = cr3101_hold_files(&hold, files, err) && prove_part(load, &hold, err);
    *complete = ok && is_complete(load, &hold);
    ok = ok && (*complete || require_room(load, files, ERR_INPUT, err));
    if (!ok && err->code == ERR_ABORTED) { /* a damaged card cannot be read, but can be replaced */
        load->is_part = false;
        ok = true;
    }
    if (!ok || *complete || !load->is_part)
        return cr3101_hold_release_after(&hold, ok, err);
    journal_remove(&hold.journal);
    return true;
}

static bool permit(const struct load *load, struct err *err) {
    const uint64_t records = count_records(&load->found.card);
    const unsigned node = load->client->node;
    if (load->is_part || records == 0 || load->options->may_erase)
        return true;
    err_format(err, ERR_UNSAFE, "this would erase the %" PRIu64 " record%s on node %u", records,
               records == 1 ? "" : "s", node);
    return err_hint(err, "Save them with `canmem read --node %u -o saved.img`, then run this again with --erase.",
                    node);
}

static bool write_layout(struct load *load, struct err *err) {
    if (!cr3101_read_settings(load->client, &load->scope, &load->found, err))
        return false;
    struct cr3101_goal goal = goal_named(load, mark(load, load->started ? PHASE_STARTING : PHASE_LOADING).text);
    goal.renewed = load->is_part ? 0 : UINT8_MAX;
    goal.scope.files &= (uint8_t)~load->started;
    for (unsigned n = 0; n < CARD_FILES; n++)
        goal.settings.card.files[n].mode = FILE_MODE_READ;
    struct change_list applied = { 0 };
    const bool ok = cr3101_write_settings(load->client, &load->found, &goal, load->options->may_erase, &applied, err);
    change_list_free(&applied);
    load->found.card = goal.settings.card;
    return ok;
}

static bool write_files(const struct load *load, uint8_t files, struct err *err) {
    const struct cr3101_window window = { load->client, &load->found.card, load->options->pointer_base };
    for (unsigned n = 0; n < CARD_FILES; n++) {
        const struct file_layout *file = &load->image->files[n];
        if (!has_bit(files, n))
            continue;
        if ((load->kept[n] < file->count && !cr3101_write_records(&window, load->source, n, load->kept[n], err)) ||
            !cr3101_place_pointer(load->client, n, file->pointer, err))
            return false;
    }
    return true;
}

static bool write_name(const struct load *load, const char *name, struct err *err) {
    const struct cr3101_scope scope = { .card = true };
    struct cr3101_settings found;
    if (!cr3101_read_settings(load->client, &scope, &found, err))
        return false;
    struct cr3101_goal goal = { .scope = scope, .settings = found };
    text_copy(goal.settings.card.name, sizeof goal.settings.card.name, name);
    struct change_list applied = { 0 };
    const bool ok = cr3101_write_settings(load->client, &found, &goal, false, &applied, err);
    change_list_free(&applied);
    return ok;
}

static bool write_modes(const struct load *load, uint8_t files, struct err *err) {
    struct cr3101_settings found;
    if (!cr3101_read_settings(load->client, &load->scope, &found, err))
        return false;
    struct cr3101_goal goal = goal_named(load, found.card.name);
    goal.scope.files = files;
    struct change_list applied = { 0 };
    const bool ok = cr3101_write_settings(load->client, &found, &goal, false, &applied, err);
    change_list_free(&applied);
    return ok;
}

static bool write_card(struct load *load, struct err *err) {
    const uint8_t files = load->scope.files & (uint8_t)~load->started;
    if (!write_layout(load, err) || (!load->is_part && !require_room(load, files, ERR_DAMAGED, err)))
        return false;
    return (write_files(load, files, err) && write_name(load, mark(load, PHASE_STARTING).text, err) &&
            write_modes(load, files, err) && write_name(load, load->image->name, err)) ||
           err_hint(err, "The download is not complete, and the logger may not be logging. Run this again to go on.");
}

static void foresee(const struct load *load, struct cr3101_load_result *result) {
    struct err refusal;
    result->replaced = count_records(&load->found.card);
    if (!permit(load, &refusal))
        job_warn(load->client->bus->job, "%s", refusal.text);
    else if (load->is_part && result->replaced > 0)
        job_note(load->client->bus->job, "the device's records may be a part of this image, and would then be kept; "
                                         "a dry run cannot compare them");
}

bool cr3101_load_card(struct sdo_client *client, struct record_source *source, uint32_t image_crc,
                      const struct cr3101_load_options *options, struct cr3101_load_result *result, struct err *err) {
    struct load load = { .client = client,
                         .source = source,
                         .image = &source->layout,
                         .options = options,
                         .id = image_crc ^ cr3101_fingerprint(&source->layout),
                         .scope = { .card = true, .sizes = true } };
    for (unsigned n = 0; n < CARD_FILES; n++)
        if (file_in_use(&load.image->files[n])) {
            load.scope.files |= (uint8_t)(1U << n);
            load.scope.components[n] = load.image->files[n].active;
        }
    *result = (struct cr3101_load_result){ .records = count_records(load.image) };
    if (!cr3101_require_writable_card(client, err) || !cr3101_read_settings(client, &load.scope, &load.found, err) ||
        !check_capacity(&load, err))
        return false;
    guess_part(&load);
    if (options->dry_run) {
        foresee(&load, result);
        return true;
    }
    client->stops_at_reboot = true; /* it may come back with another card */
    if (!permit(&load, err) || !survey(&load, &result->was_complete, err) || !permit(&load, err))
        return false;
    if (!load.is_part) {
        result->replaced = count_records(&load.found.card);
        load.started = 0;
        memset(load.kept, 0, sizeof load.kept);
    }
    for (unsigned n = 0; n < CARD_FILES; n++)
        result->kept += has_bit(load.started, n) ? load.image->files[n].count : load.kept[n];
    return result->was_complete || write_card(&load, err);
}
