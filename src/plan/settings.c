#include "plan/settings.h"

#include "base/bytes.h"
#include "plan/cob_ids.h"

#define FIRST_COMMUNICATION_INDEX 0x1000
#define LIST_LENGTH_LIMIT 1600
#define MAPPING_ENTRY_LIMIT 64
#define PROFILE_IO 401
#define PROFILE_DRIVE 402

/* What the standards define as an order or a live value, though many files mark it plain "rw". */
static const struct {
    uint16_t profile; /* 0 for any device */
    uint16_t first, last;
} live_ranges[] = {
    { 0, 0x1001, 0x1002 },             /* error and status registers */
    { 0, 0x1013, 0x1013 },             /* time stamp */
    { 0, 0x1023, 0x1026 },             /* operating-system commands */
    { 0, 0x1F20, 0x1F25 },             /* configuration manager */
    { 0, 0x1F56, 0x1F57 },             /* program status */
    { 0, 0x1F82, 0x1F83 },             /* NMT and guarding requests */
    { 0, 0xA000, 0xAFFF },             /* network variables */
    { PROFILE_IO, 0x6200, 0x6200 },    /* outputs: 8 bits */
    { PROFILE_IO, 0x6220, 0x6227 },    /* single bits */
    { PROFILE_IO, 0x6300, 0x6300 },    /* 16 bits */
    { PROFILE_IO, 0x6320, 0x6320 },    /* 32 bits */
    { PROFILE_IO, 0x6410, 0x6414 },    /* analogue */
    { PROFILE_DRIVE, 0x6040, 0x6040 }, /* control word */
    { PROFILE_DRIVE, 0x6042, 0x6042 }, /* targets: velocity */
    { PROFILE_DRIVE, 0x6071, 0x6071 }, /* torque */
    { PROFILE_DRIVE, 0x607A, 0x607A }, /* position */
    { PROFILE_DRIVE, 0x60B0, 0x60B2 }, /* their offsets */
    { PROFILE_DRIVE, 0x60C1, 0x60C1 }, /* interpolation data */
    { PROFILE_DRIVE, 0x60FE, 0x60FF }, /* digital outputs, target velocity */
};

#define DRIVE_AXIS_DISTANCE 0x800
#define FIRST_PROFILE_INDEX 0x6000
#define LAST_PROFILE_INDEX 0x9FFF

static uint64_t present_bits(const struct dictionary_entry *entry) {
    if (!entry)
        return 0;
    return entry->configured.given ? entry->configured.bits : entry->initial.bits;
}

/* `profile` 0 stands for a file that names none, which may then be of any. */
static bool is_live(uint16_t index, uint16_t profile) {
    /* Each further axis or logical device repeats the profile's objects. */
    if (index >= FIRST_PROFILE_INDEX && index <= LAST_PROFILE_INDEX)
        index = (uint16_t)(FIRST_PROFILE_INDEX + index % DRIVE_AXIS_DISTANCE);
    for (size_t i = 0; i < COUNT_OF(live_ranges); i++)
        if (index >= live_ranges[i].first && index <= live_ranges[i].last &&
            (live_ranges[i].profile == 0 || profile == 0 || live_ranges[i].profile == profile))
            return true;
    return false;
}

bool is_setting(const struct plan_device *device, const struct dictionary *dictionary,
                const struct dictionary_entry *entry) {
    const enum object_role role = plan_role_of(device, entry->object);
    const uint16_t profile = (uint16_t)present_bits(dictionary_find(dictionary, object_at(0x1000, 0)));
    return (entry->access == ACCESS_RW || entry->access == ACCESS_WO) && role != ROLE_DATA && role != ROLE_COMMAND &&
           entry->object.index > FIRST_COMMUNICATION_INDEX && !entry->is_process_data &&
           (device->model != DEVICE_OTHER || !is_live(entry->object.index, profile));
}

void settings_list(struct buffer *list, struct object object) {
    if (list->size < LIST_LENGTH_LIMIT)
        buffer_printf(list, "%s%s", list->size > 0 ? ", " : "", object_format(object).text);
    else if (!text_has_suffix_nocase(buffer_text(list), " and more"))
        buffer_append_text(list, " and more");
}

static void drop_output(struct dictionary *dictionary, uint64_t mapping, struct buffer *outputs) {
    const struct object object = object_at(mapping >> 16 & UINT16_MAX, mapping >> 8 & UINT8_MAX);
    const struct dictionary_entry *entry = dictionary_find(dictionary, object);
    if (!entry || !entry->configured.given || object.index < 0x2000)
        return;
    dictionary->entries[entry - dictionary->entries].configured.given = false;
    settings_list(outputs, object);
}

void settings_prune(struct dictionary *dictionary, struct buffer *outputs) {
    for (size_t i = 0; i < dictionary->count; i++) {
        struct dictionary_entry *entry = &dictionary->entries[i];
        const struct object object = entry->object;
        if (!is_pdo_mapping(object.index) || object.sub == 0)
            continue;
        const struct dictionary_entry *count = dictionary_find(dictionary, object_at(object.index, 0));
        const uint64_t cob_id =
            present_bits(dictionary_find(dictionary, object_at(object.index - (unsigned)PDO_RANGE, 1)));
        if (count && count->configured.given && object.sub > count->configured.bits)
            entry->configured.given = entry->has_bad_configured = false;
        else if (object.index < TPDO_INDEX && !(cob_id & COB_ID_INVALID) && object.sub <= present_bits(count) &&
                 present_bits(count) <= MAPPING_ENTRY_LIMIT)
            drop_output(dictionary, present_bits(entry), outputs);
    }
}

struct dictionary_number settings_follow_node(const struct dictionary_entry *entry, uint64_t bits, uint8_t node_id) {
    const uint16_t index = entry->object.index;
    const uint32_t id = (uint32_t)bits & (COB_ID_EXTENDED | FRAME_EXTENDED_ID_MAX);
    const uint32_t initial = (uint32_t)dictionary_number_for(entry->initial, node_id);
    const bool as_described =
        entry->initial.plus_node_id && id == (initial & (COB_ID_EXTENDED | FRAME_EXTENDED_ID_MAX));
    /* The low bits of an SDO client's identifiers name its server. */
    const bool as_predefined = is_cob_id_object(entry->object) && index != SYNC_ID_INDEX && index != TIME_ID_INDEX &&
                               (index <= SDO_SERVER_INDEX + NODE_ID_MAX || index >= RPDO_INDEX) && id > COB_EMCY &&
                               id <= FRAME_STANDARD_ID_MAX && (id & NODE_ID_MAX) == node_id;
    const bool follows = node_id != 0 && entry->type->kind == VALUE_UNSIGNED && entry->type->size <= sizeof id &&
                         bits >= node_id && (as_described || as_predefined);
    return (
        struct dictionary_number){ .given = true, .plus_node_id = follows, .bits = follows ? bits - node_id : bits };
}
