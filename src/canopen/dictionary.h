/* The description of a node's variables: what an EDS says. It holds no present values. */
#pragma once

#include "base/value.h"
#include "canopen/object.h"

enum access { ACCESS_RO, ACCESS_WO, ACCESS_RW, ACCESS_CONST };

/* A number as a description gives it. */
struct dictionary_number {
    bool given;
    bool plus_node_id;
    uint64_t bits; /* as on the wire: two's complement or IEEE 754, in the type's width */
};

struct dictionary_entry {
    struct object object;
    const char *name;
    const char *parent_name; /* of the array or record; NULL for a plain variable */
    const struct value_type *type;
    enum access access;
    bool mappable;
    struct dictionary_number initial, low, high; /* for types with a size */
    const uint8_t *initial_bytes;                /* for types without one */
    size_t initial_size;
    size_t max_size;      /* for types without a size; 0 if not stated */
    bool is_process_data; /* access rwr or rww */
    /* A DCF's ParameterValue: a number, or with `configured.given` the bytes of a type that has no size. */
    struct dictionary_number configured;
    const uint8_t *configured_bytes;
    size_t configured_size;
    /* The type is unknown, so `type` is domain; or a value could not be read, and is not given. */
    bool has_unknown_type, has_bad_initial, has_bad_configured;
    uint16_t unknown_deftype;                           /* what the file gave as that type; 0 if nothing */
    const char *bad_initial_text, *bad_configured_text; /* and as those values; else NULL */
    const char *denotation;                             /* a DCF's own name for it, or NULL */
    bool in_array;                                      /* its parent is an array, not a record */
    bool is_process_output;                             /* rww, not rwr */
    uint32_t line;                                      /* of its section; 0 for a built-in device */
    void *storage;                                      /* set by dictionary_add */
};

/* What an EDS says of a built-in device besides its variables. */
struct data_sheet {
    const char *vendor_name;
    uint32_t bitrates[8]; /* unused places are 0 */
};

/* Zero-initialise it, and release it with dictionary_free. */
struct dictionary {
    const struct data_sheet *data_sheet; /* static; NULL unless a driver gives one */
    struct dictionary_entry *entries;    /* sorted by object */
    size_t count;
    bool failed; /* an add ran out of memory; it stays set, so a table of adds needs one check */
};

/* Copies the entry with its names and bytes, and replaces an earlier one for the same object. Quickest in ascending
 * order. Pointers to entries do not survive it. Returns !dictionary->failed. */
bool dictionary_add(struct dictionary *dictionary, const struct dictionary_entry *entry);
/* NULL if there is none. */
const struct dictionary_entry *dictionary_find(const struct dictionary *dictionary, struct object object);
bool dictionary_has_index(const struct dictionary *dictionary, uint16_t index);
void dictionary_free(struct dictionary *dictionary);
/* The bytes that dictionary_add copies besides the entry itself. */
size_t dictionary_entry_text_size(const struct dictionary_entry *entry);

static inline uint64_t dictionary_number_for(struct dictionary_number number, uint8_t node_id) {
    return number.plus_node_id ? (uint32_t)(number.bits + node_id) : number.bits;
}
