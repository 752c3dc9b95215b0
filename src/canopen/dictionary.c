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

static size_t size_of_text(const char *text) {
    return text ? strlen(text) + 1 : 0;
}

size_t dictionary_entry_text_size(const struct dictionary_entry *entry) {
    return size_of_text(entry->name) + size_of_text(entry->parent_name) + size_of_text(entry->denotation) +
           size_of_text(entry->bad_initial_text) + size_of_text(entry->bad_configured_text) + entry->initial_size +
           entry->configured_size;
}

static const void *keep(char **next, const void *data, size_t size) {
    if (!data)
        return NULL;
    const void *copy = memcpy(*next, data, size);
    *next += size;
    return copy;
}

/* Moves the entry's names and bytes into one allocation, which the entry then owns. */
static bool own_texts(struct dictionary_entry *entry) {
    if (!entry->name)
        entry->name = "";
    char *next = calloc(1, dictionary_entry_text_size(entry) + 1);
    if (!next)
        return false;
    entry->storage = next;
    const char **texts[] = { &entry->name, &entry->parent_name, &entry->denotation, &entry->bad_initial_text,
                             &entry->bad_configured_text };
    for (size_t i = 0; i < sizeof texts / sizeof texts[0]; i++)
        *texts[i] = keep(&next, *texts[i], size_of_text(*texts[i]));
    entry->initial_bytes = keep(&next, entry->initial_bytes, entry->initial_size);
    entry->configured_bytes = keep(&next, entry->configured_bytes, entry->configured_size);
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
