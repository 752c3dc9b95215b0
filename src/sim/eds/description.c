#include "sim/eds/description.h"

#include "base/bytes.h"
#include "base/input.h"
#include "base/output.h"
#include "base/text.h"
#include "canopen/eds/eds.h"
#include "sim/eds/model.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define HASH_DIGITS 16
#define SUFFIX ".eds"

enum { IDENTITY = 0x1018 };

bool sim_description_check(const char *path, struct err *err) {
    struct eds eds = { 0 };
    const bool ok =
        eds_load(path, &eds, NULL, err) &&
        (eds.dictionary.count > 0 || err_set(err, ERR_INPUT, "%s describes no objects", text_shown(path).text));
    eds_free(&eds);
    return ok;
}

/* Settles what the file leaves open, or says in a way that no device means. */
static void adapt(const struct eds *eds, struct dictionary_entry *entry) {
    const struct dictionary_number identity[] = { eds->vendor_id, eds->product_code, eds->revision };
    const size_t sub = entry->object.sub;
    if (entry->object.index == IDENTITY && sub >= 1 && sub <= COUNT_OF(identity) && !entry->initial.given)
        entry->initial = identity[sub - 1];
    if (sim_store_is_command(entry))
        entry->low.given = entry->high.given = false;
    /* Vendors mark whatever a PDO could carry as process data, parameters included. */
    entry->is_process_data = false;
    /* Restoring defaults cannot undo a read-only value. */
    if (entry->configured.given && entry->type->size > 0 &&
        (entry->access == ACCESS_RO || entry->access == ACCESS_CONST))
        entry->initial = entry->configured;
}

static bool load(const char *path, struct dictionary *dictionary, struct err *err) {
    struct eds eds = { 0 };
    const bool ok = eds_load(path, &eds, NULL, err);
    if (ok) {
        for (size_t i = 0; i < eds.dictionary.count; i++)
            adapt(&eds, &eds.dictionary.entries[i]);
        *dictionary = eds.dictionary;
        eds.dictionary = (struct dictionary){ 0 };
    }
    eds_free(&eds);
    return ok;
}

/* Copying a like node's dictionary spares reading the file again. */
static bool get_dictionary(const struct sim_folder *folder, const char *name, struct dictionary *dictionary,
                           struct err *err) {
    for (size_t i = 0; i < folder->node_count; i++) {
        const struct sim_node *like = folder->nodes[i];
        if (strcmp(like->description, name) != 0)
            continue;
        for (size_t at = 0; at < like->dictionary.count; at++)
            dictionary_add(dictionary, &like->dictionary.entries[at]);
        return true; /* making the node reports a lack of memory */
    }
    return load(sim_path_in(folder->path, name).text, dictionary, err);
}

struct sim_node *sim_description_open(struct sim_folder *folder, const char *name, struct err *err) {
    if (strspn(name, "0123456789abcdef") != HASH_DIGITS || strcmp(name + HASH_DIGITS, SUFFIX) != 0) {
        err_format(err, ERR_INPUT, "\"%s\" is not the name of a description in the folder", text_shown(name).text);
        return NULL;
    }
    struct dictionary dictionary = { 0 };
    struct sim_node *node = get_dictionary(folder, name, &dictionary, err)
                                ? sim_node_new_with(&folder->network, &sim_eds_model, dictionary, err)
                                : NULL;
    if (node)
        text_copy(node->description, sizeof node->description, name);
    return node;
}

/* FNV-1a */
static uint64_t hash_of(const struct buffer *contents) {
    uint64_t hash = UINT64_C(0xCBF29CE484222325);
    for (size_t i = 0; i < contents->size; i++)
        hash = (hash ^ contents->data[i]) * UINT64_C(0x100000001B3);
    return hash;
}

struct sim_node *sim_description_import(struct sim_folder *folder, const struct sim_node_spec *spec, struct err *err) {
    char *path = strndup(spec->file, spec->file_length);
    struct buffer contents = { 0 };
    bool ok = path ? input_read_all(path, EDS_SIZE_LIMIT, &contents, err) : err_no_memory(err);
    char name[HASH_DIGITS + sizeof SUFFIX];
    (void)snprintf(name, sizeof name, "%016" PRIx64 SUFFIX, hash_of(&contents));
    ok =
        ok && output_write_file(sim_path_in(folder->path, name).text, OUTPUT_CACHED, contents.data, contents.size, err);
    buffer_free(&contents);
    free(path);
    return ok ? sim_description_open(folder, name, err) : NULL;
}
