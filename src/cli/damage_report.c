#include "cli/damage_report.h"

#include <inttypes.h>
#include <string.h>

cJSON *json_append_object(cJSON *array) {
    cJSON *object = cJSON_CreateObject();
    if (cJSON_AddItemToArray(array, object))
        return object;
    cJSON_Delete(object);
    return NULL;
}

bool json_print_if(bool complete, cJSON *document, struct err *err) {
    if (complete)
        return cli_print_json(document, err);
    cJSON_Delete(document);
    return err_no_memory(err);
}

bool json_add_text(cJSON *object, const char *key, const char *text) {
    if (!text)
        return cJSON_AddNullToObject(object, key) != NULL;
    /* A path need not be UTF-8, but JSON must. */
    return cJSON_AddStringToObject(object, key, utf8_is_valid(text, strlen(text)) ? text : text_shown(text).text) !=
           NULL;
}

static struct shown_text shown_file(const struct card *card, unsigned file) {
    return text_shown(file_name(&card_layout(card)->files[file]).text);
}

static uint64_t total_lost(const struct card_damage *damage) {
    uint64_t lost = 0;
    for (unsigned file = 0; file < CARD_FILES; file++)
        lost += damage->files[file].lost;
    return lost;
}

void damage_warn(struct job *job, const char *image, const struct card *card, const struct card_damage *damage) {
    const struct shown_text shown = text_shown(image);
    if (card_damaged_header(card))
        job_warn(job, "%s: copy %s of the header is damaged or missing. That is harmless, since the other is sound",
                 shown.text, card_damaged_header(card));
    for (unsigned file = 0; file < CARD_FILES; file++) {
        const struct file_damage *found = &damage->files[file];
        for (size_t i = 0; i < found->range_count; i++)
            job_warn(job, "%s: file %u (%s): records %" PRIu32 " to %" PRIu32 " are damaged or missing", shown.text,
                     file + 1, shown_file(card, file).text, found->ranges[i].first, found->ranges[i].last);
        if (found->crc_differs)
            job_warn(job,
                     "%s: file %u (%s) fails its CRC though each block is sound: some of records 1 to %" PRIu32
                     " may be older ones that should have been overwritten",
                     shown.text, file + 1, shown_file(card, file).text, card_layout(card)->files[file].count);
    }
}

void damage_warn_closed_up(struct job *job, const struct card *card, const struct card_damage *damage) {
    for (unsigned file = 0; file < CARD_FILES; file++) {
        const struct file_damage *found = &damage->files[file];
        if (found->lost > 0 && found->ranges[0].last < card_layout(card)->files[file].count)
            job_warn(job,
                     "file %u (%s): in the new image the addresses close up from %" PRIu32
                     " on. `canmem convert --salvage` to a table keeps the old ones",
                     file + 1, shown_file(card, file).text, found->ranges[0].first);
    }
}

static bool add_file(cJSON *entry, unsigned file, const struct file_layout *layout, const struct file_damage *damage) {
    bool ok = cJSON_AddNumberToObject(entry, "number", file + 1) &&
              json_add_text(entry, "name", file_name(layout).text) &&
              cJSON_AddNumberToObject(entry, "records", layout->count) &&
              cJSON_AddBoolToObject(entry, "sound", !file_is_damaged(damage)) &&
              cJSON_AddNumberToObject(entry, "lost", damage->lost);
    cJSON *ranges = cJSON_AddArrayToObject(entry, "lost_ranges");
    for (size_t i = 0; ok && i < damage->range_count; i++) {
        cJSON *range = json_append_object(ranges);
        ok = cJSON_AddNumberToObject(range, "from", damage->ranges[i].first) &&
             cJSON_AddNumberToObject(range, "to", damage->ranges[i].last);
    }
    return ok && ranges;
}

bool damage_add_json(cJSON *object, const struct card *card, const struct card_damage *damage) {
    bool ok = cJSON_AddBoolToObject(object, "sound", !card_is_damaged(damage)) &&
              cJSON_AddNumberToObject(object, "lost", (double)total_lost(damage)) &&
              json_add_text(object, "damaged_header", card_damaged_header(card));
    cJSON *files = cJSON_AddArrayToObject(object, "files");
    for (unsigned file = 0; ok && file < CARD_FILES; file++)
        if (damage->examined >> file & 1)
            ok = add_file(json_append_object(files), file, &card_layout(card)->files[file], &damage->files[file]);
    return ok && files;
}

bool damage_verdict(const char *image, const struct card *card, const struct card_damage *damage, struct err *err) {
    if (!card_is_damaged(damage))
        return true;
    if (total_lost(damage) == 0)
        return err_set(err, ERR_DAMAGED, "%s: no record is missing, but a file fails its CRC", text_shown(image).text);
    uint64_t records = 0;
    for (unsigned file = 0; file < CARD_FILES; file++)
        records += damage->examined >> file & 1 ? card_layout(card)->files[file].count : 0;
    return err_set(err, ERR_DAMAGED, "%s: %" PRIu64 " of %" PRIu64 " records are lost", text_shown(image).text,
                   total_lost(damage), records);
}
