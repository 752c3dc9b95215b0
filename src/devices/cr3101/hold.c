#include "devices/cr3101/hold.h"

#include "base/bytes.h"
#include "devices/cr3101/card.h"
#include "devices/cr3101/hold_journal.h"
#include "devices/cr3101/objects.h"
#include "devices/cr3101/record_bytes.h"

#include <string.h>
#include <zlib.h>

#define WRITE_ATTEMPTS 3

static uint32_t add_number(uint32_t crc, uint32_t number) {
    uint8_t bytes[4];
    le_put(bytes, sizeof bytes, number);
    return (uint32_t)crc32(crc, bytes, sizeof bytes);
}

static uint32_t add_text(uint32_t crc, const char *text) {
    return (uint32_t)crc32(crc, (const Bytef *)text, (uInt)strlen(text) + 1);
}

uint32_t cr3101_fingerprint(const struct card_layout *layout) {
    uint32_t crc = add_text(0, layout->name);
    for (const struct file_layout *file = layout->files; file < layout->files + CARD_FILES; file++) {
        crc = add_number(crc, file->size);
        if (!file_in_use(file))
            continue;
        crc = add_text(crc, file_name(file).text);
        crc = add_number(add_number(add_number(crc, file->active), file->ring), file->interval_10ms);
        for (unsigned c = 0; c < FILE_COMPONENTS; c++)
            if (file_has_component(file, c))
                crc = add_number(add_text(crc, file->components[c].name), file->components[c].deftype);
    }
    return crc;
}

static bool read_shown_crc(const struct cr3101_window *window, unsigned file, uint32_t *crc, struct err *err) {
    struct record record = { 0 };
    if (!cr3101_read_shown(window, file, CR3101_PART_TIME | CR3101_PART_VALUES, &record, err))
        return false;
    uint8_t bytes[RECORD_BYTES];
    record_to_bytes(&record, bytes);
    *crc = (uint32_t)crc32(0, bytes, sizeof bytes);
    return true;
}

bool cr3101_shows_witness(const struct cr3101_window *window, unsigned file, struct witness witness, bool *shows,
                          struct err *err) {
    uint32_t crc;
    if (!cr3101_set_pointer(window->client, file, witness.pointer, err) || !read_shown_crc(window, file, &crc, err))
        return false;
    *shows = crc == witness.crc;
    return true;
}

static bool read_mode(struct sdo_client *client, unsigned file, enum file_mode *mode, struct err *err) {
    uint32_t value;
    if (!sdo_read_number(client, cr3101_file_object(file, CR3101_FILE_CONFIG, CR3101_CONFIG_MODE), 1, &value, err))
        return false;
    *mode = (enum file_mode)value;
    return true;
}

static bool read_count(struct sdo_client *client, unsigned file, uint32_t *count, struct err *err) {
    return sdo_read_number(client, cr3101_file_object(file, CR3101_FILE_COUNT, 0), 4, count, err);
}

static bool read_pointers(struct sdo_client *client, unsigned file, uint32_t halves[2], struct err *err) {
    return sdo_read_number(client, cr3101_file_object(file, CR3101_FILE_POINTER, 0), 4, &halves[0], err) &&
           sdo_read_number(client, cr3101_file_object(file, CR3101_FILE_POINTER + 1, 0), 4, &halves[1], err);
}

/* Reads the mode back, since a device that confirmed but went on logging would write wherever we point. */
static bool change_mode(const struct cr3101_hold *hold, unsigned file, enum file_mode mode, struct err *err) {
    struct sdo_client *client = hold->window.client;
    enum file_mode now = mode;
    for (unsigned attempt = 0; attempt < WRITE_ATTEMPTS; attempt++) {
        if (!cr3101_set_mode(client, file, mode, err) || !read_mode(client, file, &now, err))
            return false;
        if (now == mode)
            return true;
    }
    const bool has_filled =
        mode == FILE_MODE_AUTOINCREMENT && now == FILE_MODE_READ && !hold->window.layout->files[file].ring;
    return has_filled || err_set(err, ERR_DAMAGED, "node %u: file %u did not take the mode %s", client->node, file + 1,
                                 file_mode_name(mode));
}

static bool note_file(struct cr3101_hold *hold, unsigned file, struct err *err) {
    struct held_file found = { .is_held = true };
    if (!read_count(hold->window.client, file, &found.count, err) ||
        !read_mode(hold->window.client, file, &found.mode, err))
        return false;
    if (!file_mode_name(found.mode))
        return err_set(err, ERR_PROTOCOL, "file %u has the unknown mode 0x%02X", file + 1, (unsigned)found.mode);
    hold->files[file] = found;
    return true;
}

static bool stop_file(struct cr3101_hold *hold, unsigned file, struct err *err) {
    struct sdo_client *client = hold->window.client;
    struct held_file *held = &hold->files[file];
    uint32_t halves[2];
    if ((held->mode != FILE_MODE_READ && !change_mode(hold, file, FILE_MODE_READ, err)) ||
        !read_pointers(client, file, halves, err) || !read_count(client, file, &held->count, err))
        return false;
    if (halves[0] != halves[1] && (held->mode == FILE_MODE_CYCLIC || held->mode == FILE_MODE_AUTOINCREMENT)) {
        err_format(err, ERR_UNSAFE,
                   "node %u: the two halves of file %u's pointer differ (%u and %u), so it could not be put back",
                   client->node, file + 1, halves[0], halves[1]);
        return err_hint(err, "Write the right one to both 3%u04 and 3%u05 with \"canmem sdo write\".", file, file);
    }
    held->pointer = halves[1]; /* of a pair that was half written, the half that is still the old one */
    held->has_pointer = true;
    /* The record that shows already is the best witness: it needs no write, and a logger overwrites it last. */
    const uint32_t shown = held->pointer + 1 - hold->window.pointer_base;
    if (halves[0] != halves[1] || shown < 1 || shown > held->count)
        return true;
    held->witness.pointer = held->pointer;
    held->has_witness = read_shown_crc(&hold->window, file, &held->witness.crc, err);
    return held->has_witness;
}

static bool seek_witness(struct cr3101_hold *hold, unsigned file, struct err *err) {
    struct held_file *held = &hold->files[file];
    if (held->has_witness || held->count == 0)
        return true;
    held->witness.pointer = cr3101_pointer_for(&hold->window, held->count);
    held->has_witness = cr3101_set_pointer(hold->window.client, file, held->witness.pointer, err) &&
                        read_shown_crc(&hold->window, file, &held->witness.crc, err);
    return held->has_witness;
}

static bool run_step(struct cr3101_hold *hold, uint8_t files,
                     bool (*step)(struct cr3101_hold *, unsigned, struct err *), struct err *err) {
    for (unsigned file = 0; file < CARD_FILES; file++)
        if ((files >> file & 1) && !step(hold, file, err))
            return false;
    return cr3101_hold_save(hold, err);
}

bool cr3101_hold_files(struct cr3101_hold *hold, uint8_t files, struct err *err) {
    for (unsigned file = 0; file < CARD_FILES; file++)
        if (hold->files[file].is_held)
            files &= (uint8_t) ~(1u << file);
    if (files == 0)
        return true;
    if (run_step(hold, files, note_file, err))
        return run_step(hold, files, stop_file, err) && run_step(hold, files, seek_witness, err);
    for (unsigned file = 0; file < CARD_FILES; file++) /* nothing has been done to them, so nothing is to be undone */
        if (files >> file & 1)
            hold->files[file].is_held = false;
    return false;
}

bool cr3101_hold_is_intact(struct cr3101_hold *hold, unsigned file, bool thoroughly, bool *is_intact, struct err *err) {
    const struct held_file *held = &hold->files[file];
    enum file_mode mode;
    uint32_t count;
    if (!read_mode(hold->window.client, file, &mode, err) || !read_count(hold->window.client, file, &count, err))
        return false;
    *is_intact = mode == FILE_MODE_READ && count == held->count;
    return !*is_intact || !thoroughly || !held->has_witness ||
           cr3101_shows_witness(&hold->window, file, held->witness, is_intact, err);
}

static bool restore_pointer(struct sdo_client *client, unsigned file, uint32_t pointer, struct err *err) {
    for (unsigned attempt = 0; attempt < WRITE_ATTEMPTS; attempt++) {
        uint32_t halves[2];
        if (!cr3101_set_pointer(client, file, pointer, err) || !read_pointers(client, file, halves, err))
            return false;
        if (halves[0] == pointer && halves[1] == pointer)
            return true;
    }
    return err_set(err, ERR_DAMAGED, "node %u: the pointer reads back wrong", client->node);
}

static bool release_file(struct cr3101_hold *hold, unsigned file, struct err *err) {
    struct sdo_client *client = hold->window.client;
    struct held_file *held = &hold->files[file];
    /* The pointer of an empty file moves only to ask for room. */
    uint32_t halves[2] = { held->pointer, held->pointer };
    const bool is_known = !held->has_pointer || held->count > 0 || read_pointers(client, file, halves, err);
    const bool has_moved = held->count > 0 || halves[0] != held->pointer || halves[1] != held->pointer;
    if (!is_known || (held->has_pointer && has_moved && !restore_pointer(client, file, held->pointer, err)) ||
        (held->mode != FILE_MODE_READ && !change_mode(hold, file, held->mode, err)))
        return err_wrap(err, "file %u was not put back to mode %s", file + 1, file_mode_name(held->mode));
    held->is_held = false;
    return true;
}

bool cr3101_release_files(struct cr3101_hold *hold, uint8_t files, struct err *err) {
    bool ok = true;
    for (unsigned file = 0; file < CARD_FILES; file++) {
        struct err later;
        if (!(files >> file & 1) || !hold->files[file].is_held)
            continue;
        if (release_file(hold, file, ok ? err : &later)) {
            cr3101_hold_save_progress(hold);
            continue;
        }
        ok = false;
        if (err->code == ERR_TIMEOUT || err->code == ERR_BUS) /* the other files would only wait as long again */
            break;
    }
    return ok;
}
