#include "devices/describe.h"

#include "base/text.h"
#include "devices/driver.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void add(struct dictionary *dictionary, struct object object, const char *parent_name,
                struct variable variable) {
    const struct dictionary_entry entry = { .object = object,
                                            .name = variable.name,
                                            .parent_name = parent_name,
                                            .type = value_type_of(variable.type),
                                            .access = variable.access,
                                            .mappable = variable.mappable,
                                            .initial = variable.initial,
                                            .low = variable.low,
                                            .high = variable.high,
                                            .initial_bytes = (const uint8_t *)variable.text,
                                            .initial_size = variable.text ? strlen(variable.text) : 0,
                                            .max_size = variable.max_size };
    dictionary_add(dictionary, &entry);
}

void describe_variable(struct description *description, unsigned index, struct variable variable) {
    add(description->dictionary, object_at(index, 0), NULL, variable);
}

void describe_record(struct description *description, unsigned index, unsigned highest_sub, const char *format, ...) {
    va_list args;
    va_start(args, format);
    vsnprintf(description->parent_name, sizeof description->parent_name, format, args);
    va_end(args);
    description->next = object_at(index, 0);
    describe_member(description, VARIABLE("Highest sub-index", DEFTYPE_U8, ACCESS_RO, .initial = NUMBER(highest_sub)));
}

void describe_member(struct description *description, struct variable variable) {
    add(description->dictionary, description->next, description->parent_name, variable);
    description->next.sub++;
}

void describe_members(struct description *description, unsigned count, struct variable variable) {
    const char *stem = variable.name;
    char name[64];
    variable.name = name;
    for (unsigned number = 1; number <= count; number++) {
        snprintf(name, sizeof name, "%s %u", stem, number);
        describe_member(description, variable);
    }
}

static struct dictionary_number identity_part(const struct dictionary *dictionary, unsigned sub) {
    const struct dictionary_entry *entry = dictionary_find(dictionary, object_at(0x1018, sub));
    return entry ? entry->initial : (struct dictionary_number){ 0 };
}

bool describe_as_eds(const struct device_driver *driver, struct eds *eds, struct err *err) {
    driver->describe(&eds->dictionary);
    const struct data_sheet *data_sheet = eds->dictionary.data_sheet;
    if (data_sheet) {
        text_copy(eds->vendor_name, sizeof eds->vendor_name, data_sheet->vendor_name);
        memcpy(eds->bitrates, data_sheet->bitrates, sizeof eds->bitrates);
    }
    text_copy(eds->product_name, sizeof eds->product_name, driver->name);
    eds->vendor_id = identity_part(&eds->dictionary, 1);
    eds->product_code = identity_part(&eds->dictionary, 2);
    eds->revision = identity_part(&eds->dictionary, 3);
    return !eds->dictionary.failed || err_no_memory(err);
}
