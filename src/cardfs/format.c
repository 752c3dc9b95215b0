#include "cardfs/format.h"

#include "base/bytes.h"

#include <inttypes.h>
#include <string.h>
#include <zlib.h>

static const uint8_t magic[8] = { 0x89, 'C', 'A', 'N', 'M', 'E', 'M', '\n' };

enum header_offset {
    AT_VERSION = 8,
    AT_HEADER_CRC = 12,
    AT_SEQUENCE = 16,
    AT_CAPACITY = 24,
    AT_CARD_NAME = 28,
    AT_JOURNAL_PAGES = 40,
    AT_JOURNAL_START = 44,
    AT_FILES = 64,
    AT_JOURNAL_TARGETS = 4096,
};

enum entry_offset {
    AT_EXTENSION = 8,
    AT_ACTIVE = 11,
    AT_MODE = 12,
    AT_RING = 13,
    AT_SIZE = 16,
    AT_SLOTS = 20,
    AT_INTERVAL = 24,
    AT_POINTER = 28,
    AT_COUNT = 32,
    AT_FILE_CRC = 36,
    AT_EPOCH = 40,
    AT_BLOCKS = 44,
    AT_COMPONENTS = 48,
};

#define ENTRY_SIZE 128
#define COMPONENT_SIZE 10
#define FIRST_FILE_PAGE (IMAGE_HEADERS_SIZE / IMAGE_PAGE_SIZE)
/* A full block holds at least this much, whatever the size of its records. */
#define LEAST_BLOCK_BYTES (IMAGE_PAGE_SIZE - (RECORD_PREFIX_SIZE + 4 * FILE_COMPONENTS - 1))

static uint32_t divide_up(uint32_t value, uint32_t divisor) {
    return value / divisor + (value % divisor != 0);
}

static uint32_t table_pages(uint32_t blocks) {
    return divide_up(blocks, IMAGE_CHECKS_PER_PAGE);
}

uint32_t image_record_size(const struct file_layout *file) {
    return RECORD_PREFIX_SIZE + (uint32_t)file_values_size(file);
}

struct file_geometry image_geometry(const struct image_header *header, unsigned file) {
    uint32_t page = FIRST_FILE_PAGE;
    for (unsigned before = 0; before < file; before++)
        page += table_pages(header->storage[before].blocks) + header->storage[before].blocks;
    const uint32_t record_size = image_record_size(&header->layout.files[file]);
    return (struct file_geometry){ .record_size = record_size,
                                   .block_records = IMAGE_PAGE_SIZE / record_size,
                                   .table_page = page,
                                   .data_page = page + table_pages(header->storage[file].blocks) };
}

uint32_t image_blocks_for(const struct file_geometry *geometry, uint32_t records) {
    return divide_up(records, geometry->block_records);
}

bool image_page_in_use(const struct image_header *header, uint32_t page) {
    for (unsigned file = 0; file < CARD_FILES; file++) {
        const struct file_geometry geometry = image_geometry(header, file);
        const uint32_t blocks = image_blocks_for(&geometry, header->layout.files[file].count);
        if ((page >= geometry.table_page && page < geometry.table_page + table_pages(blocks)) ||
            (page >= geometry.data_page && page < geometry.data_page + blocks))
            return true;
    }
    return false;
}

uint32_t image_end_page(const struct image_header *header) {
    for (unsigned file = CARD_FILES; file-- > 0;) {
        const struct file_geometry geometry = image_geometry(header, file);
        if (header->layout.files[file].count > 0)
            return geometry.data_page + image_blocks_for(&geometry, header->layout.files[file].count);
    }
    return FIRST_FILE_PAGE;
}

uint32_t image_block_tag(const struct image_header *header, unsigned file, uint32_t block) {
    uint8_t place[12];
    le_put(place, 4, file + 1);
    le_put(place + 4, 4, header->storage[file].epoch);
    le_put(place + 8, 4, block);
    return (uint32_t)crc32(0, place, sizeof place);
}

static bool check_sizes(const struct image_header *header, struct err *err) {
    uint64_t bytes = 0;
    uint64_t pages = FIRST_FILE_PAGE;
    for (unsigned file = 0; file < CARD_FILES; file++) {
        bytes += header->layout.files[file].size;
        pages += (uint64_t)header->storage[file].blocks + table_pages(header->storage[file].blocks);
    }
    if (bytes > header->layout.capacity)
        return err_set(err, ERR_INPUT, "the files take %" PRIu64 " bytes, but the card has %" PRIu32, bytes,
                       header->layout.capacity);
    if (pages > IMAGE_MAX_PAGES)
        return err_set(err, ERR_INPUT, "the files' records need more than an image's limit of %d GiB", IMAGE_MAX_GIB);
    return true;
}

/* Enough for the slots, and for whatever slots a later change of components derives from the size. */
static uint32_t blocks_needed(const struct file_layout *file) {
    const uint32_t for_size = divide_up(file->size, LEAST_BLOCK_BYTES);
    const uint32_t for_slots = divide_up(file->slots, IMAGE_PAGE_SIZE / image_record_size(file));
    return for_size > for_slots ? for_size : for_slots;
}

bool image_allocate(struct image_header *header, struct err *err) {
    for (unsigned file = 0; file < CARD_FILES; file++) {
        header->layout.files[file].count = 0;
        header->storage[file] = (struct file_storage){ .epoch = header->storage[file].epoch + 1,
                                                       .blocks = blocks_needed(&header->layout.files[file]) };
    }
    return check_sizes(header, err);
}

static bool encode_name(const char *name, uint8_t *field, size_t length, struct err *err) {
    size_t size;
    if (!text_to_cp1252(name, field, length, &size, err))
        return err_wrap(err, "name \"%s\"", text_shown(name).text);
    memset(field + size, 0, length - size);
    return true;
}

static bool encode_entry(const struct file_layout *file, const struct file_storage *storage, uint8_t *entry,
                         struct err *err) {
    entry[AT_ACTIVE] = file->active;
    entry[AT_MODE] = (uint8_t)file->mode;
    entry[AT_RING] = file->ring;
    le_put(entry + AT_SIZE, 4, file->size);
    le_put(entry + AT_SLOTS, 4, file->slots);
    le_put(entry + AT_INTERVAL, 4, file->interval_10ms);
    le_put(entry + AT_POINTER, 4, file->pointer);
    le_put(entry + AT_COUNT, 4, file->count);
    le_put(entry + AT_FILE_CRC, 4, storage->crc);
    le_put(entry + AT_EPOCH, 4, storage->epoch);
    le_put(entry + AT_BLOCKS, 4, storage->blocks);
    for (size_t i = 0; i < FILE_COMPONENTS; i++) {
        uint8_t *field = entry + AT_COMPONENTS + i * COMPONENT_SIZE;
        le_put(field + NAME_LENGTH, 2, file->components[i].deftype);
        if (!encode_name(file->components[i].name, field, NAME_LENGTH, err))
            return false;
    }
    return encode_name(file->name, entry, NAME_LENGTH, err) &&
           encode_name(file->extension, entry + AT_EXTENSION, EXTENSION_LENGTH, err);
}

bool image_check_settings(const struct file_layout *file, struct err *err) {
    if (!file_mode_name(file->mode))
        return err_set(err, ERR_INPUT, "0x%02X is no mode of a file", (unsigned)file->mode);
    for (unsigned i = 0; i < FILE_COMPONENTS; i++)
        if (file_has_component(file, i) && !component_type(file->components[i].deftype))
            return err_set(err, ERR_INPUT, "component %u has the unknown type 0x%04X", i + 1,
                           file->components[i].deftype);
    uint8_t entry[ENTRY_SIZE];
    return encode_entry(file, &(struct file_storage){ 0 }, entry, err);
}

static uint32_t header_crc(const uint8_t *bytes) {
    return (uint32_t)crc32(0, bytes + AT_SEQUENCE, IMAGE_HEADER_SIZE - AT_SEQUENCE);
}

bool image_encode_header(const struct image_header *header, uint8_t *bytes, struct err *err) {
    memset(bytes, 0, IMAGE_HEADER_SIZE);
    memcpy(bytes, magic, sizeof magic);
    le_put(bytes + AT_VERSION, 4, IMAGE_VERSION);
    le_put(bytes + AT_SEQUENCE, 8, header->sequence);
    le_put(bytes + AT_CAPACITY, 4, header->layout.capacity);
    le_put(bytes + AT_JOURNAL_PAGES, 4, header->journal_pages);
    le_put(bytes + AT_JOURNAL_START, 4, header->journal_start);
    for (size_t i = 0; i < header->journal_pages; i++)
        le_put(bytes + AT_JOURNAL_TARGETS + 4 * i, 4, header->journal_targets[i]);
    if (!encode_name(header->layout.name, bytes + AT_CARD_NAME, CARD_NAME_LENGTH, err))
        return false;
    for (size_t i = 0; i < CARD_FILES; i++)
        if (!encode_entry(&header->layout.files[i], &header->storage[i], bytes + AT_FILES + i * ENTRY_SIZE, err))
            return false;
    le_put(bytes + AT_HEADER_CRC, 4, header_crc(bytes));
    return true;
}

static bool decode_entry(const uint8_t *entry, struct file_layout *file, struct file_storage *storage,
                         struct err *err) {
    text_from_cp1252(entry, NAME_LENGTH, file->name);
    text_from_cp1252(entry + AT_EXTENSION, EXTENSION_LENGTH, file->extension);
    file->active = entry[AT_ACTIVE];
    file->mode = (enum file_mode)entry[AT_MODE];
    file->ring = entry[AT_RING] != 0;
    file->size = le_get32(entry + AT_SIZE);
    file->slots = le_get32(entry + AT_SLOTS);
    file->interval_10ms = le_get32(entry + AT_INTERVAL);
    file->pointer = le_get32(entry + AT_POINTER);
    file->count = le_get32(entry + AT_COUNT);
    storage->crc = le_get32(entry + AT_FILE_CRC);
    storage->epoch = le_get32(entry + AT_EPOCH);
    storage->blocks = le_get32(entry + AT_BLOCKS);
    for (size_t i = 0; i < FILE_COMPONENTS; i++) {
        const uint8_t *field = entry + AT_COMPONENTS + i * COMPONENT_SIZE;
        text_from_cp1252(field, NAME_LENGTH, file->components[i].name);
        file->components[i].deftype = le_get16(field + NAME_LENGTH);
    }
    if (!image_check_settings(file, err))
        return false;
    if (file->count > file->slots || storage->blocks < blocks_needed(file))
        return err_set(err, ERR_DAMAGED, "its size, slots and count do not fit its blocks");
    return true;
}

static bool decode_journal(const uint8_t *bytes, struct image_header *header, struct err *err) {
    header->journal_pages = le_get32(bytes + AT_JOURNAL_PAGES);
    header->journal_start = le_get32(bytes + AT_JOURNAL_START);
    if (header->journal_pages == 0)
        return true;
    if (header->journal_pages > IMAGE_JOURNAL_PAGES || header->journal_start < image_end_page(header) ||
        header->journal_start > IMAGE_MAX_PAGES)
        return err_set(err, ERR_DAMAGED, "the journal is out of bounds");
    for (size_t i = 0; i < header->journal_pages; i++) {
        header->journal_targets[i] = le_get32(bytes + AT_JOURNAL_TARGETS + 4 * i);
        if (!image_page_in_use(header, header->journal_targets[i]) ||
            (i > 0 && header->journal_targets[i] <= header->journal_targets[i - 1]))
            return err_set(err, ERR_DAMAGED, "the journal names a wrong page");
    }
    return true;
}

static bool decode_header(const uint8_t *bytes, struct image_header *header, struct err *err) {
    memset(header, 0, sizeof *header);
    header->sequence = le_get(bytes + AT_SEQUENCE, 8);
    header->layout.capacity = le_get32(bytes + AT_CAPACITY);
    text_from_cp1252(bytes + AT_CARD_NAME, CARD_NAME_LENGTH, header->layout.name);
    for (size_t i = 0; i < CARD_FILES; i++)
        if (!decode_entry(bytes + AT_FILES + i * ENTRY_SIZE, &header->layout.files[i], &header->storage[i], err))
            return err_wrap(err, "file %zu", i + 1);
    return check_sizes(header, err) && decode_journal(bytes, header, err);
}

static bool starts_with_magic(const uint8_t *bytes) {
    return memcmp(bytes, magic, sizeof magic) == 0;
}

bool image_has_magic(const uint8_t *bytes) {
    return starts_with_magic(bytes) || starts_with_magic(bytes + IMAGE_HEADER_SIZE);
}

bool image_header_is_sound(const uint8_t *bytes) {
    return starts_with_magic(bytes) && le_get32(bytes + AT_VERSION) == IMAGE_VERSION &&
           le_get32(bytes + AT_HEADER_CRC) == header_crc(bytes);
}

static bool explain_no_header(const uint8_t *bytes, struct err *err) {
    if (!image_has_magic(bytes))
        return err_set(err, ERR_INPUT,
                       "not a canmem card image\nThe image format is this project's own. A card formatted by ifm's "
                       "software is read through the device, over CAN, with `canmem read`.");
    const uint32_t version = le_get32(bytes + AT_VERSION);
    if (starts_with_magic(bytes) && version > IMAGE_VERSION)
        return err_set(err, ERR_INPUT,
                       "the image has format version %" PRIu32 ", which is newer than version %d that this canmem "
                       "reads\nUse a newer canmem.",
                       version, IMAGE_VERSION);
    return err_set(err, ERR_DAMAGED, "both copies of the image's header are damaged or cut short");
}

bool image_decode_headers(const uint8_t *bytes, struct image_header *header, size_t *copy, struct err *err) {
    const uint8_t *second = bytes + IMAGE_HEADER_SIZE;
    const bool first_sound = image_header_is_sound(bytes);
    const bool second_sound = image_header_is_sound(second);
    if (!first_sound && !second_sound)
        return explain_no_header(bytes, err);
    *copy = !first_sound || (second_sound && le_get(second + AT_SEQUENCE, 8) > le_get(bytes + AT_SEQUENCE, 8));
    if (decode_header(*copy ? second : bytes, header, err))
        return true;
    err->code = ERR_DAMAGED;
    return err_wrap(err, "the image's header is damaged");
}
