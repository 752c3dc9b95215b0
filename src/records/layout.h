/* What a card holds besides its records, in the terms of the CR3101's dictionary. Files and components are indexed
 * from 0 here, and numbered from 1 for users. Names are UTF-8 that fits Windows-1252, and are untrusted. */
#pragma once

#include "base/text.h"
#include "base/value.h"

#define CARD_FILES 8
#define FILE_COMPONENTS 8
#define CARD_NAME_LENGTH 11
#define NAME_LENGTH 8
#define EXTENSION_LENGTH 3

/* The values of 3x03:01. */
enum file_mode {
    FILE_MODE_DIRECT = 0x01,
    FILE_MODE_CYCLIC = 0x02,
    FILE_MODE_AUTOINCREMENT = 0x03,
    FILE_MODE_READ = 0x10
};

struct component {
    char name[TEXT_CAPACITY(NAME_LENGTH)];
    uint16_t deftype; /* in an active component, one that component_type knows */
};

struct file_layout {
    char name[TEXT_CAPACITY(NAME_LENGTH)];
    char extension[TEXT_CAPACITY(EXTENSION_LENGTH)];
    uint32_t size;  /* nominal bytes (2002); 0 for a file that is not in use */
    uint32_t slots; /* records that fit; 0 where that is unknown, as on a real card */
    uint8_t active; /* bit n is components[n] (3x01) */
    struct component components[FILE_COMPONENTS];
    enum file_mode mode;
    bool ring;
    uint32_t interval_10ms;
    uint32_t pointer; /* 3x04: while logging, the next slot, from 0 */
    uint32_t count;   /* 3x06: the highest address written, from 1 */
};

struct card_layout {
    char name[TEXT_CAPACITY(CARD_NAME_LENGTH)];
    uint32_t capacity;
    struct file_layout files[CARD_FILES];
};

/* An empty card with the factory's names and settings. */
void card_layout_init(struct card_layout *layout, uint32_t capacity);
/* Finds a file in use by number, by name, or by name without extension, in any letter case. ERR_INPUT lists them. */
bool card_layout_find(const struct card_layout *layout, const char *number_or_name, unsigned *file, struct err *err);

struct file_name {
    char text[TEXT_CAPACITY(NAME_LENGTH + 1 + EXTENSION_LENGTH)];
};
/* "heading.dat", with no dot if the extension is empty. */
struct file_name file_name(const struct file_layout *file);

static inline bool file_in_use(const struct file_layout *file) {
    return file->size > 0 || file->count > 0;
}

static inline bool file_has_component(const struct file_layout *file, unsigned component) {
    return (file->active >> component & 1) != 0;
}

static inline bool file_is_logging(const struct file_layout *file) {
    return file->mode == FILE_MODE_CYCLIC || file->mode == FILE_MODE_AUTOINCREMENT;
}

/* The bytes of all active components, unpadded. */
size_t file_values_size(const struct file_layout *file);
/* Whether stored values mean the same under both: the same active components with the same types. */
bool file_same_types(const struct file_layout *a, const struct file_layout *b);
/* The address of the oldest record: pointer + 1 in a logging ring that has wrapped, else 1. */
uint32_t file_oldest_address(const struct file_layout *file);

/* BYTE, WORD, INT, DWORD, DINT or REAL; NULL for any other DEFTYPE. */
const struct value_type *component_type(uint16_t deftype);
/* "direct", "cyclic", "autoincrement" or "read"; NULL for any other value. */
const char *file_mode_name(enum file_mode mode);
