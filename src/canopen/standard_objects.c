#include "canopen/standard_objects.h"

#include "base/bytes.h"

#include <stdio.h>

#define USUAL_INDICES 4
#define USUAL_SUBS 8

struct member {
    uint8_t first_sub, last_sub; /* several are numbered */
    enum deftype deftype;
    const char *name;
};

static const struct {
    uint16_t index;
    enum deftype deftype;
    const char *name;
} variables[] = {
    { 0x1000, DEFTYPE_U32, "Device type" },
    { 0x1001, DEFTYPE_U8, "Error register" },
    { 0x1002, DEFTYPE_U32, "Status register" },
    { 0x1005, DEFTYPE_U32, "COB-ID SYNC" },
    { 0x1006, DEFTYPE_U32, "Communication cycle period" },
    { 0x1007, DEFTYPE_U32, "Synchronous window length" },
    { 0x1008, DEFTYPE_STRING, "Device name" },
    { 0x1009, DEFTYPE_STRING, "Hardware version" },
    { 0x100A, DEFTYPE_STRING, "Software version" },
    { 0x100C, DEFTYPE_U16, "Guard time" },
    { 0x100D, DEFTYPE_U8, "Life time factor" },
    { 0x1014, DEFTYPE_U32, "COB-ID EMCY" },
    { 0x1015, DEFTYPE_U16, "Inhibit time EMCY" },
    { 0x1017, DEFTYPE_U16, "Producer heartbeat time" },
};

static const struct record {
    uint16_t first_index, last_index; /* several are numbered */
    const char *name;
    struct member members[5]; /* ends with one that has no name */
} records[] = {
    { 0x1003, 0x1003, "Error history", { { 1, 254, DEFTYPE_U32, "Error" } } },
    { 0x1010, 0x1010, "Store parameters", { { 1, 127, DEFTYPE_U32, "Save" } } },
    { 0x1011, 0x1011, "Restore default parameters", { { 1, 127, DEFTYPE_U32, "Restore" } } },
    { 0x1016, 0x1016, "Consumer heartbeat time", { { 1, 127, DEFTYPE_U32, "Consumer" } } },
    { 0x1018,
      0x1018,
      "Identity",
      { { 1, 1, DEFTYPE_U32, "Vendor ID" },
        { 2, 2, DEFTYPE_U32, "Product code" },
        { 3, 3, DEFTYPE_U32, "Revision" },
        { 4, 4, DEFTYPE_U32, "Serial number" } } },
    { 0x1200,
      0x127F,
      "SDO server",
      { { 1, 1, DEFTYPE_U32, "COB-ID request" }, { 2, 2, DEFTYPE_U32, "COB-ID answer" } } },
    { 0x1400, 0x15FF, "Receive PDO", { { 1, 1, DEFTYPE_U32, "COB-ID" }, { 2, 2, DEFTYPE_U8, "Transmission type" } } },
    { 0x1600, 0x17FF, "Receive mapping", { { 1, 64, DEFTYPE_U32, "Object" } } },
    { 0x1800,
      0x19FF,
      "Transmit PDO",
      { { 1, 1, DEFTYPE_U32, "COB-ID" },
        { 2, 2, DEFTYPE_U8, "Transmission type" },
        { 3, 3, DEFTYPE_U16, "Inhibit time" },
        { 5, 5, DEFTYPE_U16, "Event timer" } } },
    { 0x1A00, 0x1BFF, "Transmit mapping", { { 1, 64, DEFTYPE_U32, "Object" } } },
    { 0x1F50, 0x1F50, "Program data", { { 1, 254, DEFTYPE_DOMAIN, "Program" } } },
    { 0x1F51, 0x1F51, "Program control", { { 1, 254, DEFTYPE_U8, "Program" } } },
    { 0x1F56, 0x1F56, "Program software ID", { { 1, 254, DEFTYPE_U32, "Program" } } },
    { 0x1F57, 0x1F57, "Flash status", { { 1, 254, DEFTYPE_U32, "Program" } } },
};

static void set_name(char name[40], const char *stem, unsigned first, unsigned last, unsigned which) {
    if (first == last)
        snprintf(name, 40, "%s", stem);
    else
        snprintf(name, 40, "%s %u", stem, which - first + 1);
}

static bool find_member(const struct record *record, struct object object, struct standard_object *found) {
    static const struct member count = { 0, 0, DEFTYPE_U8, "Highest sub-index" };
    const struct member *member = object.sub == 0 ? &count : record->members;
    while (member->name && (object.sub < member->first_sub || object.sub > member->last_sub))
        member++;
    if (!member->name)
        return false;
    set_name(found->parent_name, record->name, record->first_index, record->last_index, object.index);
    set_name(found->name, member->name, member->first_sub, member->last_sub, object.sub);
    found->entry.name = found->name;
    found->entry.parent_name = found->parent_name;
    found->entry.type = value_type_of(member->deftype);
    return true;
}

bool standard_object_find(struct object object, struct standard_object *found) {
    found->entry = (struct dictionary_entry){ .object = object, .access = ACCESS_RW };
    for (size_t i = 0; i < COUNT_OF(variables); i++)
        if (object_equal(object, object_at(variables[i].index, 0))) {
            found->entry.name = variables[i].name;
            found->entry.type = value_type_of(variables[i].deftype);
            return true;
        }
    for (size_t i = 0; i < COUNT_OF(records); i++)
        if (object.index >= records[i].first_index && object.index <= records[i].last_index)
            return find_member(&records[i], object, found);
    return false;
}

const struct value_type *standard_object_type(struct object object) {
    struct standard_object found;
    return standard_object_find(object, &found) ? found.entry.type : NULL;
}

static void add(struct dictionary *dictionary, unsigned index, unsigned sub) {
    struct standard_object found;
    if (standard_object_find(object_at(index, sub), &found))
        dictionary_add(dictionary, &found.entry);
}

bool standard_objects_describe(struct dictionary *dictionary) {
    for (size_t i = 0; i < COUNT_OF(variables); i++)
        add(dictionary, variables[i].index, 0);
    for (const struct record *record = records; record < records + COUNT_OF(records); record++)
        for (unsigned index = record->first_index;
             index <= record->last_index && index < record->first_index + (unsigned)USUAL_INDICES; index++)
            for (unsigned sub = 0; sub <= USUAL_SUBS; sub++)
                add(dictionary, index, sub);
    return !dictionary->failed;
}
