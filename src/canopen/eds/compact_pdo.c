#include "canopen/eds/compact_pdo.h"

#include "base/bytes.h"

#include <stdio.h>

#define PREDEFINED_PDOS 4
#define COB_ID_INVALID 0x80000000U
#define PDO_BITS 64

void compact_pdos_plan(struct compact_pdos *pdos, const struct sections *sections) {
    bool described[4 * PDO_SPAN] = { 0 };
    for (size_t i = 0; pdos->subs && i < sections->of_objects; i++) {
        const unsigned offset = sections->all[i].object.index - (unsigned)PDO_FIRST_INDEX;
        if (offset < COUNT_OF(described))
            described[offset] = true;
    }
    for (unsigned direction = 0; pdos->subs && direction < 2; direction++) {
        const unsigned first = direction * 2 * PDO_SPAN;
        unsigned count = 0;
        for (unsigned at = first; at < first + PDO_SPAN; at++)
            count += described[at];
        for (unsigned at = first; at < first + PDO_SPAN && count < pdos->counts[direction]; at++) {
            if (described[at])
                continue;
            pdos->implied[at] = true;
            pdos->implied[at + PDO_SPAN] = !described[at + PDO_SPAN];
            count++;
        }
    }
}

static bool add_parameters(const struct compact_pdos *pdos, struct dictionary_entry entry, struct reader *reader) {
    static const struct {
        const char *name;
        enum deftype type;
    } members[] = { { "COB-ID", DEFTYPE_U32 },       { "Transmission type", DEFTYPE_U8 },
                    { "Inhibit time", DEFTYPE_U16 }, { "Compatibility entry", DEFTYPE_U8 },
                    { "Event timer", DEFTYPE_U16 },  { "SYNC start value", DEFTYPE_U8 } };
    const unsigned number = pdos->next % PDO_SPAN;
    const unsigned first_cob_id = pdos->next < PDO_SPAN ? 0x200 : 0x180;
    for (unsigned i = 0; i < COUNT_OF(members); i++)
        if (pdos->subs >> i & 1)
            entry.initial.bits = i + 1;
    bool ok = variable_add(reader, &entry);
    entry.access = ACCESS_RW;
    for (unsigned i = 0; ok && i < COUNT_OF(members); i++) {
        entry.object.sub = (uint8_t)(i + 1);
        entry.name = members[i].name;
        entry.type = value_type_of(members[i].type);
        entry.initial =
            (struct dictionary_number){ .given = i == 0, .plus_node_id = i == 0 && number < PREDEFINED_PDOS };
        if (entry.initial.given)
            entry.initial.bits = entry.initial.plus_node_id ? first_cob_id + 0x100 * number : COB_ID_INVALID;
        ok = !(pdos->subs >> i & 1) || variable_add(reader, &entry);
    }
    return ok;
}

static bool add_mapping(const struct compact_pdos *pdos, struct dictionary_entry entry, struct reader *reader) {
    const unsigned count = PDO_BITS / (pdos->granularity ? pdos->granularity : 8);
    char name[32];
    entry.access = pdos->granularity ? ACCESS_RW : ACCESS_RO;
    entry.name = "Number of mapped objects";
    bool ok = variable_add(reader, &entry);
    entry.name = name;
    entry.type = value_type_of(DEFTYPE_U32);
    for (unsigned sub = 1; ok && sub <= count; sub++) {
        snprintf(name, sizeof name, "Mapped object %u", sub);
        entry.object.sub = (uint8_t)sub;
        ok = variable_add(reader, &entry);
    }
    return ok;
}

bool compact_pdos_add_below(struct compact_pdos *pdos, unsigned index, struct reader *reader) {
    for (; pdos->next < COUNT_OF(pdos->implied) && PDO_FIRST_INDEX + pdos->next < index; pdos->next++) {
        if (!pdos->implied[pdos->next])
            continue;
        const bool is_mapping = pdos->next / PDO_SPAN % 2;
        char parent_name[48];
        snprintf(parent_name, sizeof parent_name, "%s PDO %u %s", pdos->next < 2 * PDO_SPAN ? "Receive" : "Transmit",
                 pdos->next % PDO_SPAN + 1, is_mapping ? "mapping" : "parameters");
        const struct dictionary_entry head = { .object = object_at(PDO_FIRST_INDEX + pdos->next, 0),
                                               .name = "Highest sub-index",
                                               .parent_name = parent_name,
                                               .type = value_type_of(DEFTYPE_U8),
                                               .access = ACCESS_RO,
                                               .initial = { .given = true },
                                               .line = pdos->line };
        if (!(is_mapping ? add_mapping(pdos, head, reader) : add_parameters(pdos, head, reader)))
            return false;
    }
    return true;
}
