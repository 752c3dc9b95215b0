#include "devices/info.h"

#include "base/bytes.h"
#include "canopen/emcy.h"
#include "devices/identify.h"
#include "sdo_client/nmt_state.h"
#include "sdo_client/optional.h"

static bool add_text(struct sdo_client *client, unsigned index, const char *key, const char *label, struct facts *facts,
                     struct err *err) {
    char text[TEXT_CAPACITY(DEVICE_NAME_LENGTH)];
    if (!sdo_read_optional_text(client, object_at(index, 0), text, sizeof text, err))
        return false;
    facts_text(facts, key, label, text);
    return true;
}

static bool add_identity(struct sdo_client *client, const struct identity *identity, struct facts *facts,
                         struct err *err) {
    static const char *const labels[IDENTITY_FIELDS] = { "Vendor ID", "Product code", "Revision", "Serial number" };
    const struct device_driver *driver = device_driver(identity->model);
    facts_put(facts, facts->json, "node", cJSON_CreateNumber(client->node));
    facts_line(facts, "Node", "%u", client->node);
    facts_put(facts, facts->json, "device", driver ? cJSON_CreateString(driver->name) : cJSON_CreateNull());
    if (driver)
        facts_line(facts, "Device", "%s, %s", driver->name, driver->product);
    facts_text(facts, "name", "Name", identity->name);
    facts_code(facts, "device_type", "Device type", identity->device_type);
    struct identity_object object;
    if (!device_read_identity_object(client, &object, err))
        return false;
    for (size_t i = 0; i < IDENTITY_FIELDS; i++) {
        const char *key = identity_field_key((enum identity_field)i);
        if (i < object.count)
            facts_code(facts, key, labels[i], object.fields[i]);
        else
            facts_put(facts, facts->json, key, cJSON_CreateNull());
    }
    return add_text(client, 0x1009, "hardware_version", "Hardware", facts, err) &&
           add_text(client, 0x100A, "software_version", "Software", facts, err);
}

static bool add_state(struct sdo_client *client, struct facts *facts, struct err *err) {
    struct nmt_finding finding;
    uint32_t bits;
    bool has_register;
    if (!nmt_find_state(client, &finding, err) ||
        !sdo_read_optional_number(client, object_at(0x1001, 0), 1, &bits, &has_register, err))
        return false;
    facts_put(facts, facts->json, "state", cJSON_CreateString(nmt_state_name(finding.state)));
    facts_line(facts, "State", "%s%s%s", nmt_state_name(finding.state), finding.why_unknown ? ": " : "",
               finding.why_unknown ? finding.why_unknown : "");
    facts_put(facts, facts->json, "error_register", has_register ? cJSON_CreateNumber(bits) : cJSON_CreateNull());
    struct buffer words = { 0 };
    facts->failed |= !error_register_text((uint8_t)bits, &words);
    if (has_register)
        facts_line(facts, "Error register", "0x%02X, %s", bits, buffer_text(&words));
    buffer_free(&words);
    return true;
}

/* An entry is the code and two of the manufacturer's bytes, or on some devices the whole EMCY frame. */
static void add_error(enum device_model model, const struct buffer *entry, cJSON *errors, struct facts *facts) {
    const uint16_t code = le_get16(entry->data);
    const size_t detail_at = entry->size == 8 ? 3 : 2;
    uint8_t detail[EMCY_DETAIL_BYTES] = { 0 };
    for (size_t i = 0; i < sizeof detail && detail_at + i < entry->size; i++)
        detail[i] = entry->data[detail_at + i];
    struct buffer words = { 0 };
    facts->failed |= !device_explain_emcy(model, code, detail, &words);
    facts_line(facts, errors && errors->child ? "" : "Error history", "0x%04X, %s", code, buffer_text(&words));
    cJSON *error = facts_put(facts, errors, NULL, cJSON_CreateObject());
    facts_put(facts, error, "code", cJSON_CreateNumber(code));
    facts_put(facts, error, "detail", cJSON_CreateNumber((double)le_get(detail, sizeof detail)));
    facts_put(facts, error, "text", cJSON_CreateString(buffer_text(&words)));
    buffer_free(&words);
}

/* Newest first. */
static bool add_history(struct sdo_client *client, enum device_model model, struct facts *facts, struct err *err) {
    cJSON *errors = facts_put(facts, facts->json, "errors", cJSON_CreateArray());
    struct buffer entry = { 0 };
    uint32_t count;
    bool present;
    bool ok = sdo_read_optional_number(client, object_at(0x1003, 0), 1, &count, &present, err);
    const bool has_history = present;
    const struct device_driver *driver = device_driver(model);
    const unsigned last = driver && driver->history_size ? driver->history_size : count;
    for (unsigned sub = 1; ok && present && sub <= last; sub++) {
        ok = sdo_read_optional(client, object_at(0x1003, sub), NULL, &entry, &present, err);
        if (present && entry.size >= 2 && le_get16(entry.data) != 0)
            add_error(model, &entry, errors, facts);
    }
    if (has_history && errors && !errors->child)
        facts_line(facts, "Error history", "empty");
    buffer_free(&entry);
    return ok;
}

bool device_info(struct sdo_client *client, struct facts *facts, struct err *err) {
    struct identity identity;
    if (!device_identify_alone(client, &identity, err) || !add_identity(client, &identity, facts, err) ||
        !add_state(client, facts, err) || !add_history(client, identity.model, facts, err))
        return false;
    const struct device_driver *driver = device_driver(identity.model);
    if (driver && driver->add_facts && !driver->add_facts(client, facts, err))
        return false;
    return !facts->failed || err_no_memory(err);
}
