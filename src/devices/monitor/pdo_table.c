#include "devices/monitor/pdo_table.h"

#include "base/text.h"
#include "canopen/lookup.h"

#include <stdlib.h>
#include <string.h>

#define FIRST_RPDO 0x1400u
#define FIRST_TPDO 0x1800u
#define MAPPING_OFFSET 0x200u
#define LAST_MAPPING 0x1BFFu
#define PDO_BITS 64u
#define FIRST_REAL_INDEX 0x1000u /* a mapped object below it is a gap */
#define PREDEFINED_PDOS 4u
#define PREDEFINED_STEP 0x100u

struct pdo {
    uint8_t node;
    uint16_t index; /* of its communication parameters */
    uint32_t cob_id;
    uint32_t mapping[1 + PDO_BITS]; /* by sub-index */
    bool is_laid_out;
    struct monitor_layout mapped;
    const struct monitor_layout *fixed;
};

/* All that use one identifier. */
struct users {
    uint32_t id;
    struct pdo *owner, *describer;
    bool has_chosen;
};

struct pdo_table {
    uint8_t chosen_node;
    pdo_entry_finder *find;
    void *context;
    bool failed, is_indexed;
    struct pdo *pdos[MONITOR_PDO_LIMIT];
    size_t count, extended_count;
    struct users standard[FRAME_STANDARD_ID_MAX + 1], extended[MONITOR_PDO_LIMIT];
};

struct pdo_table *pdo_table_new(uint8_t chosen_node, pdo_entry_finder *find, void *context) {
    struct pdo_table *table = calloc(1, sizeof *table);
    if (table) {
        table->chosen_node = chosen_node;
        table->find = find;
        table->context = context;
    }
    return table;
}

void pdo_table_free(struct pdo_table *table) {
    for (size_t i = 0; table && i < table->count; i++) {
        free(table->pdos[i]->mapped.fields);
        free(table->pdos[i]);
    }
    free(table);
}

bool pdo_table_failed(const struct pdo_table *table) {
    return table->failed;
}

static bool is_transmit(const struct pdo *pdo) {
    return pdo->index >= FIRST_TPDO;
}

static unsigned position_of(const struct pdo *pdo) {
    return pdo->index % MAPPING_OFFSET;
}

static struct pdo *find_or_add(struct pdo_table *table, uint8_t node, unsigned index) {
    table->is_indexed = false;
    for (size_t i = 0; i < table->count; i++)
        if (table->pdos[i]->node == node && table->pdos[i]->index == index)
            return table->pdos[i];
    if (table->count == MONITOR_PDO_LIMIT)
        return NULL;
    struct pdo *pdo = malloc(sizeof *pdo);
    if (!pdo) {
        table->failed = true;
        return NULL;
    }
    *pdo = (struct pdo){ .node = node, .index = (uint16_t)index, .cob_id = COB_ID_INVALID };
    if (position_of(pdo) < PREDEFINED_PDOS)
        pdo->cob_id = (is_transmit(pdo) ? COB_TPDO1 : COB_RPDO1) + position_of(pdo) * PREDEFINED_STEP + node;
    table->pdos[table->count++] = pdo;
    return pdo;
}

void pdo_table_set(struct pdo_table *table, uint8_t node, struct object object, uint32_t value) {
    const bool is_mapping = (object.index & MAPPING_OFFSET) != 0;
    if (object.index < FIRST_RPDO || object.index > LAST_MAPPING ||
        (is_mapping ? object.sub > PDO_BITS : object.sub != 1))
        return;
    struct pdo *pdo = find_or_add(table, node, object.index & ~MAPPING_OFFSET);
    if (pdo && is_mapping) {
        pdo->mapping[object.sub] = value;
        pdo->is_laid_out = false;
    } else if (pdo) {
        pdo->cob_id = value;
    }
}

void pdo_table_set_layout(struct pdo_table *table, uint8_t node, unsigned number, const struct monitor_layout *layout) {
    struct pdo *pdo = find_or_add(table, node, FIRST_RPDO + number - 1);
    if (pdo)
        pdo->fixed = layout;
}

void pdo_table_rename(struct pdo_table *table, uint8_t node) {
    for (size_t i = 0; i < table->count; i++)
        if (table->pdos[i]->node == node)
            table->pdos[i]->is_laid_out = false;
}

/* Whether every entry is known, and all fit a frame. */
static bool has_mapping(const struct pdo *pdo) {
    if (pdo->mapping[0] == 0 || pdo->mapping[0] > PDO_BITS)
        return false;
    unsigned bits = 0;
    for (unsigned sub = 1; sub <= pdo->mapping[0]; sub++) {
        if ((uint8_t)pdo->mapping[sub] == 0)
            return false;
        bits += (uint8_t)pdo->mapping[sub];
    }
    return bits <= PDO_BITS;
}

static void lay_out(struct pdo_table *table, struct pdo *pdo) {
    struct monitor_layout *layout = &pdo->mapped;
    free(layout->fields);
    *layout = (struct monitor_layout){ .fields = calloc(pdo->mapping[0], sizeof *layout->fields) };
    table->failed |= !layout->fields;
    pdo->is_laid_out = true;
    for (unsigned sub = 1; layout->fields && sub <= pdo->mapping[0]; sub++) {
        const struct object object = object_at(pdo->mapping[sub] >> 16, pdo->mapping[sub] >> 8);
        const uint8_t bits = (uint8_t)pdo->mapping[sub];
        if (object.index >= FIRST_REAL_INDEX) {
            const struct dictionary_entry *entry = table->find(table->context, pdo->node, object);
            struct monitor_field *field = &layout->fields[layout->count++];
            *field = (struct monitor_field){ .first_bit = (uint8_t)layout->bits, .bits = bits };
            if (entry && 8 * entry->type->size == bits)
                field->type = entry->type;
            text_copy(field->name, sizeof field->name,
                      entry ? dictionary_entry_name(entry).text : object_format(object).text);
        }
        layout->bits += bits;
    }
}

static int describer_rank(const struct pdo *pdo) {
    if (!pdo || (!pdo->fixed && !has_mapping(pdo)))
        return 0;
    return pdo->fixed ? 3 : 1 + is_transmit(pdo);
}

static struct users *find_extended(struct pdo_table *table, uint32_t id) {
    for (size_t i = 0; i < table->extended_count; i++)
        if (table->extended[i].id == id)
            return &table->extended[i];
    return NULL;
}

static struct users *users_for(struct pdo_table *table, uint32_t cob_id) {
    if (!(cob_id & COB_ID_EXTENDED))
        return &table->standard[cob_id & FRAME_STANDARD_ID_MAX];
    struct users *users = find_extended(table, cob_id & FRAME_EXTENDED_ID_MAX);
    if (!users) {
        users = &table->extended[table->extended_count++];
        *users = (struct users){ .id = cob_id & FRAME_EXTENDED_ID_MAX };
    }
    return users;
}

static void build_index(struct pdo_table *table) {
    memset(table->standard, 0, sizeof table->standard);
    table->extended_count = 0;
    table->is_indexed = true;
    for (size_t i = 0; i < table->count; i++) {
        struct pdo *pdo = table->pdos[i];
        if (pdo->cob_id & COB_ID_INVALID)
            continue;
        struct users *users = users_for(table, pdo->cob_id);
        users->has_chosen |= pdo->node == table->chosen_node;
        if (!users->owner || is_transmit(pdo))
            users->owner = pdo;
        if (describer_rank(pdo) > describer_rank(users->describer))
            users->describer = pdo;
    }
}

static bool route_by_default(const struct frame *frame, struct pdo_route *route) {
    const uint8_t node = frame->id & NODE_ID_MAX;
    if (frame->extended || frame->id < COB_TPDO1 || frame->id >= COB_SDO_ANSWER || node == 0)
        return false;
    const uint32_t offset = frame->id - node - COB_TPDO1;
    route->node = node;
    route->pdo.is_transmit = offset % PREDEFINED_STEP == 0;
    route->pdo.number = offset / PREDEFINED_STEP + 1;
    return true;
}

bool pdo_table_route(struct pdo_table *table, const struct frame *frame, struct pdo_route *route) {
    if (!table->is_indexed)
        build_index(table);
    *route = (struct pdo_route){ 0 };
    const bool is_predefined = route_by_default(frame, route);
    const struct users *users = frame->extended ? find_extended(table, frame->id) : &table->standard[frame->id];
    if (!users || !users->owner)
        return is_predefined;
    if (is_transmit(users->owner) || !route->pdo.is_transmit) {
        route->node = users->owner->node;
        route->pdo.is_transmit = is_transmit(users->owner);
        route->pdo.number = position_of(users->owner) + 1;
    }
    route->concerns_chosen = users->has_chosen;
    struct pdo *describer = users->describer;
    if (describer && !describer->fixed && !describer->is_laid_out)
        lay_out(table, describer);
    if (describer)
        route->pdo.layout = describer->fixed ? describer->fixed : &describer->mapped;
    return true;
}
