#include "plan/cr3101/dcf.h"

#include "devices/cr3101/objects.h"
#include "plan/cr3101/objects.h"
#include "records/layout.h"

#include <inttypes.h>
#include <stdio.h>

static uint64_t taken_number(const struct dictionary *taken, struct object object) {
    const struct dictionary_entry *entry = dictionary_find(taken, object);
    return entry && entry->configured.given ? entry->configured.bits : 0;
}

bool cr3101_belongs_in_dcf(const struct dictionary *taken, struct object object, bool usually) {
    if (object.index == CR3101_ALLOCATION)
        return object.sub > 0;
    if (!usually || !cr3101_is_on_card(object) || object.index == CR3101_CARD_NAME)
        return usually;
    const unsigned file = object.index >> 8 & (CARD_FILES - 1);
    const unsigned component = object.index - (unsigned)cr3101_file_object(file, CR3101_FILE_COMPONENT, 0).index;
    return taken_number(taken, object_at(CR3101_ALLOCATION, file + 1)) > 0 &&
           (component >= FILE_COMPONENTS ||
            taken_number(taken, cr3101_file_object(file, CR3101_FILE_ACTIVE, 0)) >> component & 1);
}

static bool add_text(cJSON *file, const char *key, const char *text, uint32_t line) {
    cJSON *item = cJSON_AddStringToObject(file, key, text);
    if (item)
        item->valueint = (int)line;
    return item != NULL;
}

/* A file whose size the DCF does not give is listed without one, which leaves it alone. */
static bool add_file(cJSON *files, unsigned n, const struct dictionary_entry *size) {
    cJSON *file = cJSON_CreateObject();
    if (!cJSON_AddItemToArray(files, file)) {
        cJSON_Delete(file);
        return false;
    }
    char text[24];
    (void)snprintf(text, sizeof text, "%u", n + 1);
    if (!add_text(file, "number", text, size ? size->line : 0))
        return false;
    if (!size || (!size->configured.given && !size->has_bad_configured))
        return true;
    (void)snprintf(text, sizeof text, "%" PRIu64, size->configured.bits);
    return add_text(file, "size", size->has_bad_configured ? "unreadable" : text, size->line);
}

bool cr3101_keys_from_dcf(const struct dictionary *dcf, cJSON *plan) {
    const struct dictionary_entry *sizes[CARD_FILES];
    bool has_sizes = false;
    for (unsigned n = 0; n < CARD_FILES; n++) {
        sizes[n] = dictionary_find(dcf, object_at(CR3101_ALLOCATION, n + 1));
        has_sizes = has_sizes || (sizes[n] && (sizes[n]->configured.given || sizes[n]->has_bad_configured));
    }
    cJSON *files = has_sizes ? cJSON_AddArrayToObject(plan, "files") : NULL;
    for (unsigned n = 0; has_sizes && n < CARD_FILES; n++) {
        const bool is_unused = sizes[n] && sizes[n]->configured.given && sizes[n]->configured.bits == 0;
        if (!is_unused && !add_file(files, n, sizes[n]))
            return false;
    }
    return !has_sizes || files != NULL;
}
