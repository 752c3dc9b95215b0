#include "sdo_client/optional.h"

#include "base/bytes.h"
#include "base/text.h"

/* At 5% loss, an object that is there stays silent this often in one read of a million. */
#define SILENCES_MEANING_ABSENT 6

bool sdo_is_unfit(const struct err *err) {
    return err->code == ERR_DAMAGED || (err->code == ERR_ABORTED && !sdo_is_garbled(err));
}

static bool check_alive(struct sdo_client *client, struct err *err) {
    struct err silence;
    uint32_t device_type;
    if (sdo_read_number(client, object_at(0x1000, 0), 4, &device_type, &silence) || sdo_is_unfit(&silence))
        return true;
    *err = silence;
    return false;
}

bool sdo_read_optional(struct sdo_client *client, struct object object, const struct value_type *type,
                       struct buffer *data, bool *present, struct err *err) {
    const unsigned silence_limit = client->silence_limit;
    const unsigned boot_ups = client->boot_ups;
    if (silence_limit == 0)
        client->silence_limit = SILENCES_MEANING_ABSENT;
    *present = sdo_read(client, object, type, data, err);
    client->silence_limit = silence_limit;
    if (*present || err->code != ERR_TIMEOUT)
        return *present || sdo_is_unfit(err);
    if (!client->has_answered || !check_alive(client, err))
        return false;
    /* A node that was booting has said nothing about the object. */
    if (client->boot_ups == boot_ups)
        return true;
    *present = sdo_read(client, object, type, data, err);
    return *present || sdo_is_unfit(err);
}

bool sdo_read_optional_number(struct sdo_client *client, struct object object, size_t size, uint32_t *value,
                              bool *present, struct err *err) {
    struct buffer data = { 0 };
    bool found;
    const bool ok = sdo_read_optional(client, object, value_type_unsigned(size), &data, &found, err);
    *value = found ? (uint32_t)le_get(data.data, data.size) : 0;
    if (present)
        *present = found;
    buffer_free(&data);
    return ok;
}

bool sdo_read_optional_text(struct sdo_client *client, struct object object, char *text, size_t capacity,
                            struct err *err) {
    struct buffer data = { 0 };
    bool present;
    const bool ok = sdo_read_optional(client, object, value_type_of(DEFTYPE_STRING), &data, &present, err);
    buffer_truncate(&data, present ? (capacity - 1) / 3 : 0);
    text_from_cp1252(data.data, data.size, text);
    buffer_free(&data);
    return ok;
}
