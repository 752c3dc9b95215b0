/* From the keys of one section to an entry of the dictionary. */
#pragma once

#include "canopen/eds/sections.h"

enum variable_key {
    KEY_NAME,
    KEY_OBJECT_TYPE,
    KEY_DATA_TYPE,
    KEY_ACCESS,
    KEY_DEFAULT,
    KEY_MAPPING,
    KEY_LOW,
    KEY_HIGH,
    KEY_VALUE,
    KEY_DENOTATION,
    KEY_SUB_NUMBER,
    KEY_COMPACT,
    KEY_DOWNLOAD,
    OBJECT_KEYS
};

enum object_code { CODE_NULL = 0, CODE_DOMAIN = 2, CODE_DEFSTRUCT = 6, CODE_VAR = 7, CODE_ARRAY = 8, CODE_RECORD = 9 };

struct reader {
    struct eds *eds;
    const struct sections *sections;
    struct findings *findings;
    struct err *err;
    size_t expanded_size;
    /* What the entry in the making points to. */
    struct buffer name, parent_name, denotation, initial, configured;
};

void variable_keys(struct reader *reader, const struct section *section, const struct pair *keys[OBJECT_KEYS]);
/* Fills in an entry that has its object and line. It lasts until the next call. */
void variable_read(struct reader *reader, const struct pair *const keys[OBJECT_KEYS], enum object_code code,
                   struct dictionary_entry *entry);
/* Replaces the entry's configured value. */
void variable_configure(struct reader *reader, const struct pair *pair, struct dictionary_entry *entry);
/* Adds it to the dictionary, within the limits. */
bool variable_add(struct reader *reader, const struct dictionary_entry *entry);
void reader_free(struct reader *reader);
