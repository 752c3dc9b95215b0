#include "cardfs/card_state.h"
#include "cardfs/image_file.h"

#include <stdlib.h>
#include <string.h>

uint32_t card_slots_for(const struct file_layout *file) {
    return file->size / image_record_size(file);
}

bool card_create(const char *path, const struct card_layout *layout, struct err *err) {
    struct image_header header = { .sequence = 1, .layout = *layout };
    for (unsigned i = 0; i < CARD_FILES; i++) {
        struct file_layout *file = &header.layout.files[i];
        if (!image_check_settings(file, err))
            return err_wrap(err, "file %u", i + 1);
        if (file->slots == 0)
            file->slots = card_slots_for(file) > file->count ? card_slots_for(file) : file->count;
    }
    uint8_t bytes[IMAGE_HEADERS_SIZE];
    if (!image_allocate(&header, err) || !image_encode_header(&header, bytes, err))
        return false;
    memcpy(bytes + IMAGE_HEADER_SIZE, bytes, IMAGE_HEADER_SIZE);
    return image_file_replace(path, bytes, sizeof bytes, err);
}

static void derive_file(struct card *card, unsigned file) {
    card->files[file].geometry = image_geometry(&card->header, file);
    card->files[file].packing = packing_of(&card->header.layout.files[file]);
}

struct card *card_open_device(struct block_device *device, const char *name, enum card_access access, struct err *err) {
    struct card *card = calloc(1, sizeof *card);
    if (!card) {
        device->ops->free(device);
        err_format(err, ERR_IO, "out of memory");
        return NULL;
    }
    card->name = text_shown(name);
    card->access = access;
    if (!pager_open(&card->pager, device, err) || (access == CARD_WRITE && !pager_recover(&card->pager, err))) {
        err_prepend(err, "%s", card->name.text);
        card_close(card);
        return NULL;
    }
    card->header = card->pager.committed;
    for (unsigned file = 0; file < CARD_FILES; file++)
        derive_file(card, file);
    return card;
}

struct card *card_open(const char *path, enum card_access access, struct err *err) {
    struct block_device *device =
        access == CARD_WRITE ? image_file_open_writer(path, err) : image_file_open_reader(path, err);
    return device ? card_open_device(device, strcmp(path, "-") == 0 ? "stdin" : path, access, err) : NULL;
}

void card_close(struct card *card) {
    if (!card)
        return;
    pager_close(&card->pager);
    free(card->window.bytes);
    free(card);
}

bool card_flush(struct card *card, struct err *err) {
    if (!card->changed)
        return true;
    for (unsigned file = 0; file < CARD_FILES; file++)
        card_seal_block(card, file);
    if (!pager_commit(&card->pager, &card->header, err))
        return err_wrap(err, "%s", card->name.text);
    card->changed = false;
    return true;
}

const struct card_layout *card_layout(const struct card *card) {
    return &card->header.layout;
}

bool card_begin_change(struct card *card, struct err *err) {
    if (card->access != CARD_WRITE)
        return err_set(err, ERR_IO, "%s: the image is open only for reading", card->name.text);
    card->changed = true;
    return true;
}

bool card_set_name(struct card *card, const char *name, struct err *err) {
    uint8_t field[CARD_NAME_LENGTH];
    size_t size;
    if (!text_to_cp1252(name, field, sizeof field, &size, err))
        return err_wrap(err, "card name \"%s\"", text_shown(name).text);
    if (!card_begin_change(card, err))
        return false;
    text_from_cp1252(field, size, card->header.layout.name);
    return true;
}

static void forget_blocks(struct card *card, unsigned file) {
    card->files[file].open.bytes = NULL;
    card->window.blocks = 0;
}

static void empty_file(struct card *card, unsigned file) {
    struct file_layout *layout = &card->header.layout.files[file];
    if (layout->count > 0)
        card->header.storage[file].epoch++;
    card->header.storage[file].crc = 0;
    layout->count = layout->pointer = 0;
    forget_blocks(card, file);
}

/* It may say no for names that differ only after their end, which just costs time. */
static bool same_but_for_pointer(const struct file_layout *a, const struct file_layout *b) {
    if (a->active != b->active || a->mode != b->mode || a->ring != b->ring || a->interval_10ms != b->interval_10ms ||
        memcmp(a->name, b->name, sizeof a->name) != 0 || memcmp(a->extension, b->extension, sizeof a->extension) != 0)
        return false;
    for (unsigned i = 0; i < FILE_COMPONENTS; i++)
        if (a->components[i].deftype != b->components[i].deftype ||
            memcmp(a->components[i].name, b->components[i].name, sizeof a->components[i].name) != 0)
            return false;
    return true;
}

bool card_set_file(struct card *card, unsigned file, const struct file_layout *settings, struct err *err) {
    struct file_layout *layout = &card->header.layout.files[file];
    if (!card_begin_change(card, err))
        return false;
    if (same_but_for_pointer(layout, settings)) {
        layout->pointer = settings->pointer;
        return true;
    }
    if (!image_check_settings(settings, err))
        return err_wrap(err, "file %u", file + 1);
    struct file_layout next = *settings;
    next.size = layout->size;
    next.slots = layout->slots;
    next.count = layout->count;
    *layout = next;
    if (image_record_size(layout) != card->files[file].geometry.record_size) {
        empty_file(card, file);
        layout->slots = card_slots_for(layout);
    }
    derive_file(card, file);
    return true;
}

bool card_allocate(struct card *card, const uint32_t sizes[CARD_FILES], struct err *err) {
    struct image_header next = card->header;
    for (unsigned i = 0; i < CARD_FILES; i++) {
        struct file_layout *file = &next.layout.files[i];
        file->size = sizes[i];
        file->slots = card_slots_for(file);
        file->pointer = 0;
    }
    if (!image_allocate(&next, err) || !card_begin_change(card, err))
        return false;
    card->header = next;
    for (unsigned file = 0; file < CARD_FILES; file++) {
        forget_blocks(card, file);
        derive_file(card, file);
    }
    return true;
}

bool card_clear_file(struct card *card, unsigned file, struct err *err) {
    if (!card_begin_change(card, err))
        return false;
    empty_file(card, file);
    return true;
}
