#include "devices/changes.h"

#include "base/bytes.h"
#include "base/text.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CLEAR_ATTEMPTS 8

struct change change_new(const char *old_text, const char *new_text, const char *format, ...) {
    struct change change = { 0 };
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(change.name, sizeof change.name, format, arguments);
    va_end(arguments);
    text_copy(change.old_text, sizeof change.old_text, old_text);
    text_copy(change.new_text, sizeof change.new_text, new_text);
    return change;
}

static uint8_t *add_write(struct change *change, struct object object, size_t size) {
    assert(change->write_count < COUNT_OF(change->writes) && size <= sizeof change->writes[0].data);
    struct change_write *write = &change->writes[change->write_count++];
    *write = (struct change_write){ .object = object, .size = size };
    return write->data;
}

void change_write_number(struct change *change, struct object object, size_t size, uint32_t value) {
    le_put(add_write(change, object, size), size, value);
}

void change_write_bytes(struct change *change, struct object object, const uint8_t *data, size_t size) {
    if (size <= CHANGE_VALUE_LIMIT) {
        memcpy(add_write(change, object, size), data, size);
        return;
    }
    add_write(change, object, 0);
    change->writes[change->write_count - 1].long_data = data;
    change->writes[change->write_count - 1].size = size;
}

const uint8_t *change_write_data(const struct change_write *write) {
    return write->long_data ? write->long_data : write->data;
}

void change_write_name(struct change *change, struct object object, size_t size, const char *text) {
    uint8_t *data = add_write(change, object, size);
    size_t length = 0;
    struct err ignored;
    /* Only a device's own over-long name can fail here. It is cut, and the read-back reports that. */
    uint8_t bytes[CHANGE_TEXT_CAPACITY];
    if (!text_to_cp1252(text, bytes, sizeof bytes, &length, &ignored))
        length = 0;
    memset(data, ' ', size);
    memcpy(data, bytes, length < size ? length : size);
}

void change_list_add(struct change_list *list, const struct change *change) {
    struct change *items = array_grow(list->items, list->count, sizeof *items);
    if (!items) {
        list->failed = true;
        return;
    }
    list->items = items;
    items[list->count++] = *change;
}

void change_list_free(struct change_list *list) {
    free(list->items);
    *list = (struct change_list){ 0 };
}

static bool clear(struct sdo_client *client, const struct change_write *write, struct err *err) {
    for (unsigned attempt = 1; !sdo_write(client, write->object, write->data, write->size, SDO_ONCE, err); attempt++) {
        uint32_t value = 0;
        struct err unread; /* the write's own error says more */
        if (!sdo_is_garbled(err) || !sdo_read_number(client, write->object, write->size, &value, &unread))
            return false;
        if (value == 0 || attempt == CLEAR_ATTEMPTS)
            return value == 0;
        client->bus->stats.retries++;
    }
    return true;
}

bool change_apply(struct sdo_client *client, const struct change *change, struct change_list *applied,
                  struct err *err) {
    const uint64_t timeout_us = client->timeout_us;
    if (change->slow && timeout_us < SDO_LONG_TIMEOUT_US)
        client->timeout_us = SDO_LONG_TIMEOUT_US;
    size_t done = 0;
    for (; done < change->write_count; done++) {
        const struct change_write *write = &change->writes[done];
        if (write->clears ? !clear(client, write, err)
                          : !sdo_write(client, write->object, change_write_data(write), write->size,
                                       write->is_command ? SDO_ONCE : SDO_SETTLED, err))
            break;
    }
    client->timeout_us = timeout_us;

    struct change outcome = *change;
    outcome.unfinished = done < change->write_count;
    const bool refused_outright = outcome.unfinished && done == 0 && err->code == ERR_ABORTED;
    if (!refused_outright)
        change_list_add(applied, &outcome);
    if (!outcome.unfinished && applied->failed)
        return err_no_memory(err);
    return !outcome.unfinished || err_wrap(err, "setting %s to %s", change->name, text_shown(change->new_text).text);
}

bool change_list_apply(struct sdo_client *client, const struct change_list *list, struct change_list *applied,
                       struct err *err) {
    for (size_t i = 0; i < list->count && !list->failed && !applied->failed; i++)
        if (!change_apply(client, &list->items[i], applied, err))
            return false;
    return !(list->failed || applied->failed) || err_no_memory(err);
}

bool change_list_confirm(uint8_t node, const struct change_list *remaining, struct err *err) {
    if (remaining->failed)
        return err_no_memory(err);
    if (remaining->count == 0)
        return true;
    err_format(err, ERR_DAMAGED, "node %u confirmed the writes, but reads back differently:", node);
    for (size_t i = 0; i < remaining->count; i++) {
        const struct change *change = &remaining->items[i];
        err_extend(err, "  %s (%s) is %s, not %s", change->name, object_format(change->writes[0].object).text,
                   text_shown(change->old_text).text, text_shown(change->new_text).text);
    }
    return false;
}
