#include "devices/dump.h"

#include "sdo_client/optional.h"

/* A device may be silent about hundreds of objects, and each silence costs a time-out. */
#define SILENCE_LIMIT 3

struct walk {
    struct sdo_client *client;
    struct known_objects *known;
    const struct dump *dump;
    struct buffer value;
    bool present; /* the object last read */
};

static bool visit_object(struct walk *walk, struct object object, struct err *err) {
    struct dumped_object found = { .object = object, .entry = known_object(walk->known, object) };
    walk->present = false;
    if (found.entry && (found.entry->access == ACCESS_WO ||
                        (found.entry->type->kind == VALUE_DOMAIN && !found.entry->has_unknown_type)))
        return true;
    if (!known_object_type(walk->known, walk->client, found.entry, &found.type, err) && !sdo_is_unfit(err))
        return false;
    if (!sdo_read_optional(walk->client, object, found.type, &walk->value, &walk->present, err))
        return false;
    /* A value of another size than its description says is still worth seeing. */
    if (!walk->present && err->code == ERR_DAMAGED && found.type) {
        found.type = value_type_of(DEFTYPE_HEX);
        if (!sdo_read_optional(walk->client, object, found.type, &walk->value, &walk->present, err))
            return false;
    }
    known_object_trim(found.entry, &walk->value);
    found.value = walk->present ? &walk->value : NULL;
    found.failure = err;
    if (walk->present || walk->known->source != KNOWN_FROM_STANDARD)
        walk->dump->visit(walk->dump->context, &found);
    return true;
}

/* An index whose sub-index 0 is a byte may be a list. One with no sub-index 1 is not. */
static bool probe_index(struct walk *walk, unsigned index, struct err *err) {
    if (!visit_object(walk, object_at(index, 0), err))
        return false;
    const struct dictionary_entry *known = known_object(walk->known, object_at(index, 0));
    const bool may_be_list = walk->present && walk->value.size == 1 && (!known || known->parent_name);
    const unsigned highest = may_be_list ? walk->value.data[0] : 0;
    for (unsigned sub = 1; sub <= highest && (sub != 2 || walk->present || known); sub++)
        if (!visit_object(walk, object_at(index, sub), err))
            return false;
    return true;
}

static bool probe_range(struct walk *walk, struct err *err) {
    const struct dump *dump = walk->dump;
    for (unsigned index = dump->first_index; index <= dump->last_index; index++) {
        job_progress(walk->client->bus->job, "dump", "indices", index - dump->first_index,
                     dump->last_index + 1u - dump->first_index);
        if ((dump->probes || dictionary_has_index(&walk->known->eds.dictionary, (uint16_t)index)) &&
            !probe_index(walk, index, err))
            return false;
    }
    return true;
}

static bool walk_dictionary(struct walk *walk, struct err *err) {
    const struct dictionary *dictionary = &walk->known->eds.dictionary;
    for (size_t i = 0; i < dictionary->count; i++) {
        const struct object object = dictionary->entries[i].object;
        job_progress(walk->client->bus->job, "dump", "objects", i, dictionary->count);
        if (object.index >= walk->dump->first_index && object.index <= walk->dump->last_index &&
            !visit_object(walk, object, err))
            return false;
    }
    return true;
}

bool device_dump(struct sdo_client *client, struct known_objects *known, const struct dump *dump, struct err *err) {
    struct walk walk = { .client = client, .known = known, .dump = dump };
    if (!known_objects_ask(known, client, err))
        return false;
    client->silence_limit = SILENCE_LIMIT;
    const bool ok = known->source == KNOWN_FROM_STANDARD ? probe_range(&walk, err) : walk_dictionary(&walk, err);
    client->silence_limit = 0;
    job_progress(client->bus->job, "dump", "objects", 0, 0);
    buffer_free(&walk.value);
    return ok;
}
