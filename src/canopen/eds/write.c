#include "base/bytes.h"
#include "base/text.h"
#include "canopen/eds/header.h"

#include <inttypes.h>
#include <string.h>

enum object_list { LIST_MANDATORY, LIST_OPTIONAL, LIST_MANUFACTURER, LISTS };

static bool is_control(uint32_t code_point) {
    return code_point < 0x20 || (code_point >= 0x7F && code_point < 0xA0);
}

/* A name is UTF-8 already, and a device's string is Windows-1252. What a plain value would lose goes in quotes. */
static void put_bytes_as_text(struct buffer *text, const uint8_t *bytes, size_t size, bool is_utf8) {
    bool quoted = size == 0 || bytes[0] == ' ' || bytes[0] == '"' || bytes[size - 1] == ' ';
    for (size_t i = 0; i < size; i++)
        quoted = quoted || ((bytes[i] < 0x80 || !is_utf8) && is_control(cp1252_decode(bytes[i])));
    buffer_append(text, "\"", quoted);
    for (size_t i = 0; i < size; i++) {
        const uint32_t code_point = cp1252_decode(bytes[i]);
        char encoded[4];
        if (is_utf8 && bytes[i] >= 0x80)
            buffer_append(text, &bytes[i], 1);
        else if (is_control(code_point))
            buffer_printf(text, "\\x%02X", bytes[i]);
        else if (quoted && (bytes[i] == '"' || bytes[i] == '\\'))
            buffer_printf(text, "\\%c", bytes[i]);
        else
            buffer_append(text, encoded, utf8_encode(code_point, encoded));
    }
    buffer_append(text, "\"", quoted);
}

static void put_text(struct buffer *text, const char *key, const char *value) {
    buffer_printf(text, "%s=", key);
    if (value[0])
        put_bytes_as_text(text, (const uint8_t *)value, strlen(value), true);
    buffer_append_text(text, "\n");
}

/* Infinities and NaNs have no decimal form that keeps their bits. */
static bool is_finite(const struct value_type *type, uint64_t bits) {
    const uint64_t exponent = type->size == 4 ? 0x7F800000 : UINT64_C(0x7FF0000000000000);
    return (bits & exponent) != exponent;
}

static void put_number(struct buffer *text, const char *key, const struct value_type *type,
                       struct dictionary_number number) {
    uint8_t bytes[8];
    if (!number.given)
        return;
    buffer_printf(text, "%s=", key);
    le_put(bytes, type->size, number.bits);
    const bool hex = type->kind == VALUE_UNSIGNED || (type->kind == VALUE_REAL && !is_finite(type, number.bits));
    if (number.plus_node_id)
        buffer_printf(text, "$NODEID+0x%" PRIX64, number.bits);
    else
        value_format(type, bytes, type->size, hex, text);
    buffer_append_text(text, "\n");
}

static void put_bytes(struct buffer *text, const char *key, const struct value_type *type, const uint8_t *bytes,
                      size_t size) {
    buffer_printf(text, "%s=", key);
    if (type->kind == VALUE_STRING || size == 0)
        put_bytes_as_text(text, bytes, size, false);
    else
        value_format(type, bytes, size, true, text);
    buffer_append_text(text, "\n");
}

/* A value that could not be read is passed on as it stood, which was on one line. */
static void put_unread(struct buffer *text, const char *key, const char *value) {
    if (value)
        buffer_printf(text, "%s=%.*s\n", key, (int)strcspn(value, "\r\n"), value);
}

static void put_values(struct buffer *text, const struct dictionary_entry *entry, bool is_dcf) {
    const struct value_type *type = entry->type;
    if (type->size > 0) {
        put_number(text, "LowLimit", type, entry->low);
        put_number(text, "HighLimit", type, entry->high);
    }
    if (type->size > 0 && entry->initial.given)
        put_number(text, "DefaultValue", type, entry->initial);
    else if (type->size == 0 && entry->initial_bytes)
        put_bytes(text, "DefaultValue", type, entry->initial_bytes, entry->initial_size);
    else if (entry->has_bad_initial)
        put_unread(text, "DefaultValue", entry->bad_initial_text);
    if (!is_dcf)
        return;
    if (entry->configured.given && type->size > 0)
        put_number(text, "ParameterValue", type, entry->configured);
    else if (entry->configured.given)
        put_bytes(text, "ParameterValue", type, entry->configured_bytes, entry->configured_size);
    else if (entry->has_bad_configured)
        put_unread(text, "ParameterValue", entry->bad_configured_text);
}

static void put_variable(struct buffer *text, const struct dictionary_entry *entry, bool is_dcf) {
    /* The value of an unknown type can be read back only as a domain. */
    const bool keeps_unknown_type = entry->has_unknown_type && !(is_dcf && entry->configured.given);
    put_text(text, "ParameterName", entry->name);
    if (entry->denotation)
        put_text(text, "Denotation", entry->denotation);
    buffer_printf(text, "ObjectType=0x%X\nDataType=0x%04X\nAccessType=%s\n", CODE_VAR,
                  keeps_unknown_type ? entry->unknown_deftype : entry->type->deftype, eds_access_name(entry));
    put_values(text, entry, is_dcf);
    buffer_printf(text, "PDOMapping=%d\n", entry->mappable);
}

/* How many entries from `first` on share its index. */
static size_t members_at(const struct dictionary *dictionary, size_t first) {
    size_t end = first + 1;
    while (end < dictionary->count && dictionary->entries[end].object.index == dictionary->entries[first].object.index)
        end++;
    return end - first;
}

static void put_object(struct buffer *text, const struct dictionary_entry *entries, size_t count, bool is_dcf) {
    buffer_printf(text, "\n[%04X]\n", entries->object.index);
    if (count == 1 && !entries->parent_name && entries->object.sub == 0) {
        put_variable(text, entries, is_dcf);
        return;
    }
    put_text(text, "ParameterName", entries->parent_name ? entries->parent_name : entries->name);
    buffer_printf(text, "ObjectType=0x%X\nSubNumber=%zu\n", entries->in_array ? CODE_ARRAY : CODE_RECORD, count);
    for (size_t i = 0; i < count; i++) {
        buffer_printf(text, "\n[%04Xsub%X]\n", entries[i].object.index, entries[i].object.sub);
        put_variable(text, &entries[i], is_dcf);
    }
}

static enum object_list list_of(uint16_t index) {
    if (index == 0x1000 || index == 0x1001 || index == 0x1018)
        return LIST_MANDATORY;
    return index >= 0x2000 && index < 0x6000 ? LIST_MANUFACTURER : LIST_OPTIONAL;
}

static void put_list(struct buffer *text, const struct eds *eds, enum object_list list) {
    static const char *const names[LISTS] = { "MandatoryObjects", "OptionalObjects", "ManufacturerObjects" };
    const struct dictionary *dictionary = &eds->dictionary;
    const struct dictionary_entry *entries = dictionary->entries;
    size_t count = 0;
    for (size_t i = 0; i < dictionary->count; i += members_at(dictionary, i))
        count += list_of(entries[i].object.index) == list;
    buffer_printf(text, "\n[%s]\nSupportedObjects=%zu\n", names[list], count);
    for (size_t i = 0, position = 0; i < dictionary->count; i += members_at(dictionary, i))
        if (list_of(entries[i].object.index) == list)
            buffer_printf(text, "%zu=0x%04X\n", ++position, entries[i].object.index);
    for (size_t i = 0; i < dictionary->count; i += members_at(dictionary, i))
        if (list_of(entries[i].object.index) == list)
            put_object(text, &entries[i], members_at(dictionary, i), eds->is_dcf);
}

static void put_pdo_summary(struct buffer *text, const struct dictionary *dictionary) {
    unsigned counts[2] = { 0 };
    bool can_remap = false;
    for (size_t i = 0; i < dictionary->count; i += members_at(dictionary, i)) {
        const unsigned block = (dictionary->entries[i].object.index - (unsigned)PDO_FIRST_INDEX) / PDO_SPAN;
        if (block == 0 || block == 2)
            counts[block / 2]++;
        if (block == 1 || block == 3)
            can_remap = can_remap || dictionary->entries[i].access == ACCESS_RW;
    }
    buffer_printf(text, "Granularity=%d\nNrOfRXPDO=%u\nNrOfTXPDO=%u\n", can_remap ? 8 : 0, counts[0], counts[1]);
}

static void put_device_info(struct buffer *text, const struct eds *eds) {
    const struct value_type *u32 = value_type_of(DEFTYPE_U32);
    buffer_append_text(text, "\n[DeviceInfo]\n");
    put_text(text, "VendorName", eds->vendor_name);
    put_number(text, "VendorNumber", u32, eds->vendor_id);
    put_text(text, "ProductName", eds->product_name);
    put_number(text, "ProductNumber", u32, eds->product_code);
    put_number(text, "RevisionNumber", u32, eds->revision);
    for (size_t i = 0; i < EDS_BITRATES; i++) {
        bool supported = false;
        for (size_t j = 0; j < COUNT_OF(eds->bitrates); j++)
            supported = supported || eds->bitrates[j] == eds_bitrates[i] * 1000U;
        buffer_printf(text, "BaudRate_%u=%d\n", eds_bitrates[i], supported);
    }
    buffer_append_text(text,
                       "SimpleBootUpMaster=0\nSimpleBootUpSlave=1\nDynamicChannelsSupported=0\nGroupMessaging=0\n");
    put_pdo_summary(text, &eds->dictionary);
    buffer_printf(text, "LSS_Supported=%d\n\n[DummyUsage]\n", eds->supports_lss);
    for (unsigned type = DEFTYPE_BOOL; type <= DEFTYPE_U32; type++)
        buffer_printf(text, "Dummy%04u=%d\n", type, eds->dummy_types >> type & 1);
}

bool eds_write(const struct eds *eds, const char *file_name, struct buffer *text) {
    const char *slash = strrchr(file_name, '/');
    /* No date, so that the same dictionary gives the same bytes. */
    buffer_append_text(text, "[FileInfo]\n");
    put_text(text, "FileName", text_shown(slash ? slash + 1 : file_name).text);
    buffer_append_text(text, "FileVersion=1\nFileRevision=0\nEDSVersion=4.0\n");
    put_text(text, "Description", eds->product_name);
    buffer_append_text(text, "CreatedBy=canmem\n");
    put_device_info(text, eds);
    if (eds->is_dcf)
        buffer_append_text(text, "\n[DeviceComissioning]\n");
    if (eds->is_dcf && eds->node_id)
        buffer_printf(text, "NodeID=%u\n", eds->node_id);
    if (eds->is_dcf && eds->bitrate)
        buffer_printf(text, "Baudrate=%" PRIu32 "\n", eds->bitrate / 1000);
    for (enum object_list list = LIST_MANDATORY; list < LISTS; list++)
        put_list(text, eds, list);
    return !text->failed;
}
