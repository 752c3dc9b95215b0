#include "plan/cob_ids.h"

#include <stdio.h>

struct id_list {
    const struct plan_node *node;
    struct transmitted_id *ids;
    size_t count;
    bool failed;
};

static void add(struct id_list *list, const char *name, uint32_t cob_id, const cJSON *source) {
    struct transmitted_id *ids = array_grow(list->ids, list->count, sizeof *ids);
    if (!ids) {
        list->failed = true;
        return;
    }
    list->ids = ids;
    struct transmitted_id *id = &ids[list->count++];
    *id = (struct transmitted_id){
        .id = cob_id & (cob_id & COB_ID_EXTENDED ? COB_ID_EXTENDED | FRAME_EXTENDED_ID_MAX : FRAME_STANDARD_ID_MAX),
        .source = source ? source : list->node->source,
        .is_explicit = source != NULL,
    };
    (void)snprintf(id->name, sizeof id->name, "%s", name);
}

static void add_entry(struct id_list *list, const struct dictionary_entry *entry) {
    const struct object object = entry->object;
    const struct plan_object *value = plan_find_object(list->node, object);
    if (entry->type->size != sizeof(uint32_t) || (!value && !entry->initial.given))
        return;
    const uint32_t cob_id =
        value ? plan_object_number(value) : (uint32_t)dictionary_number_for(entry->initial, list->node->id);
    /* Descriptions give 0 for "not known". */
    if (!value && (cob_id & FRAME_EXTENDED_ID_MAX) == 0)
        return;
    char name[CHANGE_TEXT_CAPACITY];
    bool is_on = !(cob_id & COB_ID_INVALID);
    if (object.index == SYNC_ID_INDEX || object.index == TIME_ID_INDEX) {
        is_on = (cob_id & COB_ID_PRODUCES) != 0;
        (void)snprintf(name, sizeof name, "%s", object.index == SYNC_ID_INDEX ? "SYNC" : "TIME");
    } else if (object.index == EMCY_ID_INDEX) {
        (void)snprintf(name, sizeof name, "EMCY");
    } else if (object.index > SDO_SERVER_INDEX && object.index <= SDO_SERVER_INDEX + NODE_ID_MAX && object.sub == 2) {
        (void)snprintf(name, sizeof name, "SDO answer %d", object.index - SDO_SERVER_INDEX + 1);
    } else if (object.index >= TPDO_INDEX && is_pdo_parameter(object.index) && object.sub == 1) {
        (void)snprintf(name, sizeof name, "TPDO %d", object.index - TPDO_INDEX + 1);
    } else {
        return;
    }
    if (is_on)
        add(list, name, cob_id, value ? value->source : NULL);
}

bool plan_transmitted_ids(const struct plan_node *node, struct transmitted_id **ids, size_t *count, struct err *err) {
    struct id_list list = { .node = node };
    add(&list, "SDO answer", (uint32_t)COB_SDO_ANSWER + node->id, NULL);
    add(&list, "heartbeat", (uint32_t)COB_ERROR_CONTROL + node->id, NULL);
    const struct dictionary *dictionary = &node->description.dictionary;
    for (size_t i = 0; i < dictionary->count; i++)
        add_entry(&list, &dictionary->entries[i]);
    *ids = list.ids;
    *count = list.count;
    return !list.failed || err_no_memory(err);
}
