#include "canopen/eds/header.h"

#include "base/bytes.h"
#include "base/text.h"
#include "canopen/eds/literal.h"

#define HIGHEST_NODE_ID 127

const uint16_t eds_bitrates[EDS_BITRATES] = { 10, 20, 50, 125, 250, 500, 800, 1000 };

static void read_name(struct reader *reader, const struct pair *pair, char name[EDS_TEXT_CAPACITY]) {
    const char *text = literal_text(pair, &reader->name);
    text_copy(name, EDS_TEXT_CAPACITY, text ? text : "");
}

static void read_identity(struct reader *reader, const struct pair *pair, struct dictionary_number *number) {
    if (pair && !literal_number(pair, value_type_of(DEFTYPE_U32), number, reader->findings))
        finding(reader->findings, FINDING_FORMALITY, pair->line, "%s \"%.60s\" is no number of 32 bits; ignored",
                pair->key, text_shown(pair->value).text);
}

static void read_device_info(struct reader *reader, struct compact_pdos *pdos) {
    enum { VENDOR, PRODUCT, VENDOR_ID, PRODUCT_CODE, REVISION, COMPACT, RPDOS, TPDOS, GRANULARITY, LSS, FIRST_BITRATE };
    static const char *const names[] = { "VendorName",     "ProductName",   "VendorNumber", "ProductNumber",
                                         "RevisionNumber", "CompactPDO",    "NrOfRXPDO",    "NrOfTXPDO",
                                         "Granularity",    "LSS_Supported", "BaudRate_10",  "BaudRate_20",
                                         "BaudRate_50",    "BaudRate_125",  "BaudRate_250", "BaudRate_500",
                                         "BaudRate_800",   "BaudRate_1000" };
    const struct pair *keys[COUNT_OF(names)];
    struct eds *eds = reader->eds;
    struct findings *findings = reader->findings;
    section_pick(reader->sections, sections_find(reader->sections, "DeviceInfo"), names, COUNT_OF(names), keys,
                 findings);
    read_name(reader, keys[VENDOR], eds->vendor_name);
    read_name(reader, keys[PRODUCT], eds->product_name);
    read_identity(reader, keys[VENDOR_ID], &eds->vendor_id);
    read_identity(reader, keys[PRODUCT_CODE], &eds->product_code);
    read_identity(reader, keys[REVISION], &eds->revision);
    for (size_t i = 0, count = 0; i < EDS_BITRATES; i++)
        if (literal_unsigned(keys[FIRST_BITRATE + i], 1, 0, findings))
            eds->bitrates[count++] = eds_bitrates[i] * 1000U;
    eds->supports_lss = literal_unsigned(keys[LSS], 1, 0, findings) != 0;
    pdos->subs = literal_unsigned(keys[COMPACT], UINT8_MAX, 0, findings);
    pdos->line = keys[COMPACT] ? keys[COMPACT]->line : 0;
    pdos->counts[0] = literal_unsigned(keys[RPDOS], PDO_SPAN, 0, findings);
    pdos->counts[1] = literal_unsigned(keys[TPDOS], PDO_SPAN, 0, findings);
    pdos->granularity = literal_unsigned(keys[GRANULARITY], 64, 8, findings);
}

static void read_dummies(struct reader *reader) {
    static const char *const names[] = { "Dummy0001", "Dummy0002", "Dummy0003", "Dummy0004",
                                         "Dummy0005", "Dummy0006", "Dummy0007" };
    const struct pair *keys[COUNT_OF(names)];
    section_pick(reader->sections, sections_find(reader->sections, "DummyUsage"), names, COUNT_OF(names), keys,
                 reader->findings);
    for (unsigned i = 0; i < COUNT_OF(names); i++)
        if (literal_unsigned(keys[i], 1, 0, reader->findings))
            reader->eds->dummy_types |= (uint8_t)(2U << i);
}

static void read_commissioning(struct reader *reader) {
    static const char *const names[] = { "NodeID", "Baudrate" };
    const struct pair *keys[COUNT_OF(names)];
    /* The standard itself has the single m. */
    const struct section *section = sections_find(reader->sections, "DeviceComissioning");
    if (!section)
        section = sections_find(reader->sections, "DeviceCommissioning");
    section_pick(reader->sections, section, names, COUNT_OF(names), keys, reader->findings);
    reader->eds->is_dcf = section != NULL;
    reader->eds->node_id = (uint8_t)literal_unsigned(keys[0], HIGHEST_NODE_ID, 0, reader->findings);
    reader->eds->bitrate = literal_unsigned(keys[1], 1000, 0, reader->findings) * 1000;
}

void header_read(struct reader *reader, struct compact_pdos *pdos) {
    read_device_info(reader, pdos);
    read_dummies(reader);
    read_commissioning(reader);
    compact_pdos_plan(pdos, reader->sections);
}
