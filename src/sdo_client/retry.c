/* Reads and writes for drivers, which outlast a lossy bus where that is safe. */
#include "base/bytes.h"
#include "base/text.h"
#include "base/value.h"
#include "canopen/sdo_wire.h"
#include "sdo_client/client.h"

#include <string.h>

/* At 5% loss one exchange in ten fails, so these make a false "silent" rare without a long wait for a true one.
 * The second also outlasts a reboot. */
#define SILENCES_AT_FIRST_CONTACT 5
#define SILENCES_LATER 12
#define ATTEMPT_LIMIT 40

struct attempts {
    unsigned made, silent;
    unsigned answers;  /* the client's count before the attempt */
    unsigned boot_ups; /* before the first */
};

static unsigned silence_limit(const struct sdo_client *client) {
    if (client->silence_limit)
        return client->silence_limit;
    return client->has_answered ? SILENCES_LATER : SILENCES_AT_FIRST_CONTACT;
}

/* Called after a failed attempt. */
static bool may_repeat(struct sdo_client *client, struct attempts *attempts, const struct err *err) {
    attempts->silent = client->answers == attempts->answers ? attempts->silent + 1 : 0;
    attempts->answers = client->answers;
    if (client->stops_at_reboot && client->boot_ups != attempts->boot_ups)
        return false;
    if (!sdo_is_garbled(err) || ++attempts->made >= ATTEMPT_LIMIT || attempts->silent >= silence_limit(client))
        return false;
    client->bus->stats.retries++;
    return true;
}

bool sdo_read(struct sdo_client *client, struct object object, const struct value_type *type, struct buffer *data,
              struct err *err) {
    struct attempts attempts = { .answers = client->answers, .boot_ups = client->boot_ups };
    while (!sdo_upload(client, object, type, data, err))
        if (!may_repeat(client, &attempts, err))
            return false;
    return true;
}

bool sdo_read_bits(struct sdo_client *client, struct object object, const struct value_type *type, uint32_t *bits,
                   struct err *err) {
    struct buffer data = { 0 };
    const bool ok = sdo_read(client, object, type, &data, err);
    if (ok)
        *bits = (uint32_t)le_get(data.data, data.size);
    buffer_free(&data);
    return ok;
}

bool sdo_read_number(struct sdo_client *client, struct object object, size_t size, uint32_t *value, struct err *err) {
    return sdo_read_bits(client, object, value_type_unsigned(size), value, err);
}

bool sdo_read_text(struct sdo_client *client, struct object object, char *text, size_t capacity, struct err *err) {
    struct buffer data = { 0 };
    bool ok = sdo_read(client, object, value_type_of(DEFTYPE_STRING), &data, err);
    /* An expedited answer may give no size, or always four bytes. The field's own width counts then. */
    if (ok && data.size == SDO_EXPEDITED_BYTES)
        buffer_truncate(&data, (capacity - 1) / 3);
    size_t length = ok ? strlen(buffer_text(&data)) : 0;
    while (length > 0 && data.data[length - 1] == ' ')
        length--;
    if (TEXT_CAPACITY(length) > capacity)
        ok = err_set(err, ERR_PROTOCOL, "node %u, reading %s: the text has %zu characters, but at most %zu are allowed",
                     client->node, object_format(object).text, length, (capacity - 1) / 3);
    if (ok)
        text_from_cp1252(data.data, length, text);
    buffer_free(&data);
    return ok;
}

bool sdo_write(struct sdo_client *client, struct object object, const void *data, size_t size, enum sdo_repeat repeat,
               struct err *err) {
    struct attempts attempts = { .answers = client->answers, .boot_ups = client->boot_ups };
    while (!sdo_download(client, object, data, size, err)) {
        if (repeat == SDO_ONCE || !may_repeat(client, &attempts, err))
            return false;
        if (repeat == SDO_HARMLESS)
            continue;
        bool holds;
        struct err unread;
        if (!sdo_holds(client, object, data, size, &holds, &unread))
            return unread.code == ERR_INTERRUPTED ? err_set(err, ERR_INTERRUPTED, "%s", err->text) : false;
        if (holds)
            break;
    }
    return true;
}

bool sdo_write_number(struct sdo_client *client, struct object object, size_t size, uint32_t value,
                      enum sdo_repeat repeat, struct err *err) {
    uint8_t bytes[sizeof value];
    le_put(bytes, size, value);
    return sdo_write(client, object, bytes, size, repeat, err);
}

bool sdo_ensure_number(struct sdo_client *client, struct object object, size_t size, uint32_t value, struct err *err) {
    uint32_t now;
    if (!sdo_read_number(client, object, size, &now, err) ||
        (now != value && !(sdo_write_number(client, object, size, value, SDO_SETTLED, err) &&
                           sdo_read_number(client, object, size, &now, err))))
        return false;
    return now == value || err_set(err, ERR_DAMAGED, "node %u: %s reads back as 0x%X, not 0x%X", client->node,
                                   object_format(object).text, now, value);
}
