#include "canopen/eds/variable.h"

#include "base/bytes.h"
#include "base/text.h"
#include "canopen/eds/literal.h"
#include "canopen/standard_objects.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

/* UNICODE_STRING, TIME_OF_DAY and TIME_DIFFERENCE: standard, but carried only as bytes. */
#define FIRST_OPAQUE_DEFTYPE 0x0B
#define LAST_OPAQUE_DEFTYPE 0x0D

static const struct {
    const char *name;
    enum access access;
    bool is_process_data, is_process_output;
} accesses[] = { { "ro", ACCESS_RO, false, false }, { "rw", ACCESS_RW, false, false },
                 { "wo", ACCESS_WO, false, false }, { "const", ACCESS_CONST, false, false },
                 { "rwr", ACCESS_RW, true, false }, { "rww", ACCESS_RW, true, true } };

const char *eds_access_name(const struct dictionary_entry *entry) {
    if (entry->access == ACCESS_RW && entry->is_process_data)
        return entry->is_process_output ? "rww" : "rwr";
    size_t i = 0;
    while (i + 1 < COUNT_OF(accesses) && accesses[i].access != entry->access)
        i++;
    return accesses[i].name;
}

void variable_keys(struct reader *reader, const struct section *section, const struct pair *keys[OBJECT_KEYS]) {
    static const char *const names[OBJECT_KEYS] = {
        [KEY_NAME] = "ParameterName",    [KEY_OBJECT_TYPE] = "ObjectType", [KEY_DATA_TYPE] = "DataType",
        [KEY_ACCESS] = "AccessType",     [KEY_DEFAULT] = "DefaultValue",   [KEY_MAPPING] = "PDOMapping",
        [KEY_LOW] = "LowLimit",          [KEY_HIGH] = "HighLimit",         [KEY_VALUE] = "ParameterValue",
        [KEY_DENOTATION] = "Denotation", [KEY_SUB_NUMBER] = "SubNumber",   [KEY_COMPACT] = "CompactSubObj",
        [KEY_DOWNLOAD] = "DownloadFile",
    };
    section_pick(reader->sections, section, names, OBJECT_KEYS, keys, reader->findings);
    if (section && (!keys[KEY_NAME] || !keys[KEY_NAME]->value[0]))
        finding(reader->findings, FINDING_FORMALITY, section->line, "ParameterName is missing");
}

static void read_type(struct reader *reader, const struct pair *pair, enum object_code code,
                      struct dictionary_entry *entry) {
    const uint16_t deftype = (uint16_t)literal_unsigned(pair, UINT16_MAX, 0, reader->findings);
    const uint32_t line = pair ? pair->line : entry->line;
    entry->type = value_type_of(deftype == 0 && code == CODE_DOMAIN ? DEFTYPE_DOMAIN : deftype);
    if (entry->type)
        return;
    if (deftype == 0) {
        entry->type = standard_object_type(entry->object);
        finding(reader->findings, FINDING_FAULT, line, "%s has no DataType; taken as %s",
                object_format(entry->object).text, entry->type ? entry->type->cia_name : "bytes");
    } else {
        const bool is_standard = deftype >= FIRST_OPAQUE_DEFTYPE && deftype <= LAST_OPAQUE_DEFTYPE;
        finding(reader->findings, is_standard ? FINDING_REMARK : FINDING_ODDITY, line,
                "DataType 0x%04X is %s; taken as bytes, with no value", deftype,
                is_standard ? "not supported" : "unknown");
    }
    if (entry->type)
        return;
    entry->type = value_type_of(DEFTYPE_DOMAIN);
    entry->has_unknown_type = true;
    entry->unknown_deftype = deftype;
}

static void read_access(struct reader *reader, const struct pair *pair, enum object_code code,
                        struct dictionary_entry *entry) {
    char word[LITERAL_CAPACITY];
    literal_word(pair, word, reader->findings);
    for (size_t i = 0; i < COUNT_OF(accesses); i++) {
        if (strcasecmp(word, accesses[i].name) != 0)
            continue;
        entry->access = accesses[i].access;
        entry->is_process_data = accesses[i].is_process_data;
        entry->is_process_output = accesses[i].is_process_output;
        return;
    }
    entry->access = code == CODE_DOMAIN && !word[0] ? ACCESS_RW : ACCESS_RO;
    if (entry->access == ACCESS_RO)
        finding(reader->findings, FINDING_FAULT, pair ? pair->line : entry->line,
                "AccessType \"%.40s\" is none of ro, wo, rw, rwr, rww and const; taken as ro", text_shown(word).text);
}

/* False if there is a value that cannot be read. For a type without a size, `number` says only whether it is given. */
static bool read_value(struct reader *reader, const struct pair *pair, const struct dictionary_entry *entry,
                       struct dictionary_number *number, struct buffer *bytes) {
    *number = (struct dictionary_number){ 0 };
    if (!pair || !pair->value[0])
        return true;
    if (entry->type->kind != VALUE_STRING && (pair->value[0] == ';' || pair->value[0] == '#'))
        return true;
    if (entry->has_unknown_type)
        return false;
    /* Editors fill in a 0 whatever the type. */
    if (entry->type->kind == VALUE_DOMAIN && (strcmp(pair->value, "0") == 0 || strcmp(pair->value, "0x0") == 0))
        return true;
    if (entry->type->size > 0 && literal_number(pair, entry->type, number, reader->findings))
        return true;
    if (entry->type->size == 0 && literal_bytes(pair, entry->type, bytes, reader->findings)) {
        number->given = true;
        return true;
    }
    finding(reader->findings, FINDING_FAULT, pair->line, "%s: \"%.60s\" is no value of type %s",
            object_format(entry->object).text, text_shown(pair->value).text, entry->type->cia_name);
    return false;
}

static void read_default(struct reader *reader, const struct pair *pair, struct dictionary_entry *entry) {
    entry->has_bad_initial = !read_value(reader, pair, entry, &entry->initial, &reader->initial);
    entry->bad_initial_text = entry->has_bad_initial ? pair->value : NULL;
    if (entry->type->size > 0 || !entry->initial.given)
        return;
    entry->initial.given = false;
    entry->initial_bytes = (const uint8_t *)buffer_text(&reader->initial);
    entry->initial_size = reader->initial.size;
}

static bool is_outside_limits(const struct dictionary_entry *entry, struct dictionary_number value) {
    const struct dictionary_number low = entry->low;
    const struct dictionary_number high = entry->high;
    return value.given &&
           ((low.given && low.plus_node_id == value.plus_node_id && literal_less(entry->type, value.bits, low.bits)) ||
            (high.given && high.plus_node_id == value.plus_node_id &&
             literal_less(entry->type, high.bits, value.bits)));
}

void variable_configure(struct reader *reader, const struct pair *pair, struct dictionary_entry *entry) {
    entry->has_bad_configured = !read_value(reader, pair, entry, &entry->configured, &reader->configured);
    entry->bad_configured_text = entry->has_bad_configured ? pair->value : NULL;
    const bool has_bytes = entry->type->size == 0 && entry->configured.given;
    entry->configured_bytes = has_bytes ? (const uint8_t *)buffer_text(&reader->configured) : NULL;
    entry->configured_size = has_bytes ? reader->configured.size : 0;
    reader->eds->is_dcf |= entry->configured.given || entry->has_bad_configured;
    if (pair && is_outside_limits(entry, entry->configured))
        finding(reader->findings, FINDING_FORMALITY, pair->line, "%s: the value is outside the limits",
                object_format(entry->object).text);
}

/* Why the limits are not meant as such, or NULL. */
static const char *void_limits(const struct dictionary_entry *entry) {
    const struct dictionary_number low = entry->low;
    const struct dictionary_number high = entry->high;
    if (!high.given)
        return NULL;
    if (entry->type->kind == VALUE_SIGNED && low.bits == 0 && sign_extend(high.bits, entry->type->size) == -1)
        return "span an unsigned range on a signed type";
    if (!low.given || low.plus_node_id != high.plus_node_id)
        return NULL;
    if (literal_less(entry->type, high.bits, low.bits))
        return "are the wrong way round";
    const bool default_is_zero = entry->initial.given && entry->initial.bits == 0 && !entry->initial.plus_node_id;
    return low.bits == 0 && high.bits == 0 && !low.plus_node_id && !default_is_zero ? "are both 0" : NULL;
}

static bool read_limit(struct reader *reader, const struct pair *pair, const struct dictionary_entry *entry,
                       struct dictionary_number *limit) {
    if (!pair || literal_number(pair, entry->type, limit, reader->findings))
        return true;
    finding(reader->findings, FINDING_FAULT, pair->line, "%s: the limit \"%.60s\" is no value of type %s; ignored",
            object_format(entry->object).text, text_shown(pair->value).text, entry->type->cia_name);
    return false;
}

static void read_limits(struct reader *reader, const struct pair *const keys[OBJECT_KEYS],
                        struct dictionary_entry *entry) {
    read_limit(reader, keys[KEY_LOW], entry, &entry->low);
    /* As with 0..255 on an INTEGER8. */
    if (!read_limit(reader, keys[KEY_HIGH], entry, &entry->high) && entry->low.bits == 0 && !entry->low.plus_node_id)
        entry->low.given = false;
    const char *reason = void_limits(entry);
    if (reason && keys[KEY_HIGH]) {
        finding(reader->findings, FINDING_REMARK, keys[KEY_HIGH]->line, "%s: the limits %s; ignored",
                object_format(entry->object).text, reason);
        entry->low = entry->high = (struct dictionary_number){ 0 };
    }
    if (keys[KEY_DEFAULT] && is_outside_limits(entry, entry->initial))
        finding(reader->findings, FINDING_REMARK, keys[KEY_DEFAULT]->line, "%s: the default is outside the limits",
                object_format(entry->object).text);
}

void variable_read(struct reader *reader, const struct pair *const keys[OBJECT_KEYS], enum object_code code,
                   struct dictionary_entry *entry) {
    entry->name = literal_text(keys[KEY_NAME], &reader->name);
    entry->denotation = literal_text(keys[KEY_DENOTATION], &reader->denotation);
    read_type(reader, keys[KEY_DATA_TYPE], code, entry);
    read_access(reader, keys[KEY_ACCESS], code, entry);
    entry->mappable = literal_unsigned(keys[KEY_MAPPING], 1, 0, reader->findings) != 0;
    read_default(reader, keys[KEY_DEFAULT], entry);
    if (entry->type->size > 0)
        read_limits(reader, keys, entry);
    variable_configure(reader, keys[KEY_VALUE], entry);
    if (keys[KEY_DOWNLOAD] && keys[KEY_DOWNLOAD]->value[0])
        finding(reader->findings, FINDING_ODDITY, keys[KEY_DOWNLOAD]->line,
                "DownloadFile is not followed; send that file with `canmem download` or `canmem sdo write`");
}

bool variable_add(struct reader *reader, const struct dictionary_entry *entry) {
    const char *file_name = reader->findings->file_name;
    if (reader->eds->dictionary.count == EDS_ENTRY_LIMIT)
        return err_set(reader->err, ERR_INPUT, "%s:%" PRIu32 ": more than %d variables, which is the limit", file_name,
                       entry->line, EDS_ENTRY_LIMIT);
    reader->expanded_size += dictionary_entry_text_size(entry);
    if (reader->expanded_size > EDS_EXPANDED_LIMIT)
        return err_set(reader->err, ERR_INPUT, "%s:%" PRIu32 ": names and values expand past the limit of %zu MiB",
                       file_name, entry->line, EDS_EXPANDED_LIMIT >> 20);
    if (reader->name.failed || reader->parent_name.failed || reader->denotation.failed || reader->initial.failed ||
        reader->configured.failed || !dictionary_add(&reader->eds->dictionary, entry))
        return err_no_memory(reader->err);
    return true;
}

void reader_free(struct reader *reader) {
    buffer_free(&reader->name);
    buffer_free(&reader->parent_name);
    buffer_free(&reader->denotation);
    buffer_free(&reader->initial);
    buffer_free(&reader->configured);
}
