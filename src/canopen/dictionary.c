#include "canopen/dictionary.h"

#include <stdlib.h>
#include <string.h>

/* The position of the first entry that is not below the object. */
static size_t position_of(const struct dictionary *dictionary, struct object object) {
    size_t low = 0;
    size_t high = dictionary->count;
    if (high > 0 && object_key(dictionary->entries[high - 1].object) < object_key(object))
        return high;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (object_key(dictionary->entries[middle].object) < object_key(object))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Moves the entry's names and bytes into one allocation, which the entry then owns. */
static bool own_texts(struct dictionary_entry *entry) {
    const char *name = entry->name ? entry->name : "";
    const size_t name_size = strlen(name) + 1;
    const size_t parent_size = entry->parent_name ? strlen(entry->parent_name) + 1 : 0;
    char *storage = calloc(1, name_size + parent_size + entry->initial_size + entry->configured_size + 1);
    if (!storage)
        return false;
    entry->storage = storage;
    entry->name = memcpy(storage, name, name_size);
    if (entry->parent_name)
        entry->parent_name = memcpy(storage + name_size, entry->parent_name, parent_size);
    if (entry->initial_bytes)
        entry->initial_bytes = memcpy(storage + name_size + parent_size, entry->initial_bytes, entry->initial_size);
    if (entry->configured_bytes)
        entry->configured_bytes = memcpy(storage + name_size + parent_size + entry->initial_size,
                                         entry->configured_bytes, entry->configured_size);
    return true;
}

static bool insert(struct dictionary *dictionary, struct dictionary_entry entry) {
    struct dictionary_entry *entries = array_grow(dictionary->entries, dictionary->count, sizeof *entries);
    if (!entries)
        return false;
    dictionary->entries = entries;
    const size_t at = position_of(dictionary, entry.object);
    if (!own_texts(&entry))
        return false;
    if (at < dictionary->count && object_equal(entries[at].object, entry.object))
        free(entries[at].storage);
    else
        memmove(entries + at + 1, entries + at, (dictionary->count++ - at) * sizeof *entries);
    entries[at] = entry;
    return true;
}

bool dictionary_add(struct dictionary *dictionary, const struct dictionary_entry *entry) {
    if (!dictionary->failed && !insert(dictionary, *entry))
        dictionary->failed = true;
    return !dictionary->failed;
}

const struct dictionary_entry *dictionary_find(const struct dictionary *dictionary, struct object object) {
    const size_t at = position_of(dictionary, object);
    return at < dictionary->count && object_equal(dictionary->entries[at].object, object) ? &dictionary->entries[at]
                                                                                          : NULL;
}

bool dictionary_has_index(const struct dictionary *dictionary, uint16_t index) {
    const size_t at = position_of(dictionary, object_at(index, 0));
    return at < dictionary->count && dictionary->entries[at].object.index == index;
}

void dictionary_free(struct dictionary *dictionary) {
    for (size_t i = 0; i < dictionary->count; i++)
        free(dictionary->entries[i].storage);
    free(dictionary->entries);
    *dictionary = (struct dictionary){ 0 };
}
