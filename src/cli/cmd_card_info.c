#include "cli/cmd_card_info.h"

#include "base/civil_time.h"
#include "base/quantity.h"
#include "cardfs/format.h"
#include "cli/damage_report.h"

#include <inttypes.h>
#include <stdio.h>

struct file_facts {
    char crc[9];
    struct civil_text oldest, newest; /* empty if there is no such time */
};

static bool read_time(struct card *card, unsigned file, uint32_t address, struct civil_text *time, struct err *err) {
    struct record record;
    int64_t civil_us = 0;
    if (!card_read(card, file, address, 1, &record, err))
        return false;
    if (record_time_to_us(&record.time, &civil_us))
        *time = civil_format(civil_us);
    return true;
}

/* After a failure `facts` hold what could be read. */
static bool gather(struct card *card, unsigned file, struct file_facts *facts, struct err *err) {
    const struct file_layout *layout = &card_layout(card)->files[file];
    snprintf(facts->crc, sizeof facts->crc, "%08" PRIx32, card_file_crc(card, file));
    if (layout->count == 0)
        return true;
    const uint32_t oldest = file_oldest_address(layout);
    const bool has_oldest = read_time(card, file, oldest, &facts->oldest, err);
    return read_time(card, file, oldest > 1 ? oldest - 1 : layout->count, &facts->newest, err) && has_oldest;
}

static const char *time_or(const struct civil_text *time, const char *otherwise) {
    return time->text[0] ? time->text : otherwise;
}

static void print_file(unsigned number, const struct file_layout *file, const struct file_facts *facts) {
    printf("\nFile %u: %s\n", number, text_shown(file_name(file).text).text);
    printf("  settings    %s, %s, %s, interval %s\n", format_size(file->size).text, file_mode_name(file->mode),
           file->ring ? "ring" : "linear", format_duration(10 * US_PER_MS * file->interval_10ms).text);
    printf("  components ");
    const char *separator = "";
    for (unsigned c = 0; c < FILE_COMPONENTS; c++) {
        if (!file_has_component(file, c))
            continue;
        printf("%s %s (%s)", separator, text_shown(file->components[c].name).text,
               component_type(file->components[c].deftype)->iec_name);
        separator = ",";
    }
    printf("%s\n  records     %" PRIu32 " in %" PRIu32 " slots, pointer %" PRIu32 "\n", file->active ? "" : " none",
           file->count, file->slots, file->pointer);
    if (file->count > 0)
        printf("  oldest      %s\n  newest      %s\n", time_or(&facts->oldest, "unknown"),
               time_or(&facts->newest, "unknown"));
    printf("  CRC-32      %s\n", facts->crc);
}

static void print_card(const struct card_layout *layout, const struct file_facts *facts) {
    uint32_t unassigned = layout->capacity;
    for (unsigned file = 0; file < CARD_FILES; file++)
        unassigned -= layout->files[file].size;
    printf("Card %s: %s, %s not given to a file\n", text_shown(layout->name).text, format_size(layout->capacity).text,
           format_size(unassigned).text);
    for (unsigned file = 0; file < CARD_FILES; file++)
        if (file_in_use(&layout->files[file]))
            print_file(file + 1, &layout->files[file], &facts[file]);
}

static bool add_components(cJSON *array, const struct file_layout *file) {
    bool ok = array != NULL;
    for (unsigned c = 0; ok && c < FILE_COMPONENTS; c++) {
        if (!file_has_component(file, c))
            continue;
        cJSON *entry = json_append_object(array);
        ok = cJSON_AddNumberToObject(entry, "number", c + 1) &&
             json_add_text(entry, "name", file->components[c].name) &&
             json_add_text(entry, "type", component_type(file->components[c].deftype)->iec_name);
    }
    return ok;
}

static bool add_file(cJSON *entry, unsigned number, const struct file_layout *file, const struct file_facts *facts) {
    return cJSON_AddNumberToObject(entry, "number", number) && json_add_text(entry, "name", file_name(file).text) &&
           cJSON_AddNumberToObject(entry, "size", file->size) &&
           json_add_text(entry, "mode", file_mode_name(file->mode)) &&
           cJSON_AddBoolToObject(entry, "ring", file->ring) &&
           cJSON_AddNumberToObject(entry, "interval_ms", 10.0 * file->interval_10ms) &&
           add_components(cJSON_AddArrayToObject(entry, "components"), file) &&
           cJSON_AddNumberToObject(entry, "records", file->count) &&
           cJSON_AddNumberToObject(entry, "slots", file->slots) &&
           cJSON_AddNumberToObject(entry, "pointer", file->pointer) &&
           json_add_text(entry, "oldest", time_or(&facts->oldest, NULL)) &&
           json_add_text(entry, "newest", time_or(&facts->newest, NULL)) && json_add_text(entry, "crc32", facts->crc);
}

static bool print_json(const struct card_layout *layout, const struct file_facts *facts, struct err *err) {
    cJSON *document = cJSON_CreateObject();
    bool ok = json_add_text(document, "card", layout->name) &&
              cJSON_AddNumberToObject(document, "version", IMAGE_VERSION) &&
              cJSON_AddNumberToObject(document, "capacity", layout->capacity);
    cJSON *files = cJSON_AddArrayToObject(document, "files");
    for (unsigned file = 0; ok && file < CARD_FILES; file++)
        if (file_in_use(&layout->files[file]))
            ok = add_file(json_append_object(files), file + 1, &layout->files[file], &facts[file]);
    return json_print_if(ok && files, document, err);
}

bool cmd_card_info(struct cli *cli, struct err *err) {
    struct card *card = card_open(cli->operands[0], CARD_READ, err);
    if (!card)
        return false;
    struct file_facts facts[CARD_FILES] = { 0 };
    bool ok = true;
    for (unsigned file = 0; file < CARD_FILES; file++)
        ok = gather(card, file, &facts[file], err) && ok;
    if (!ok && err->code == ERR_DAMAGED)
        err_extend(err, "`canmem card verify` lists all the damage.");
    if (cli->json)
        ok = print_json(card_layout(card), facts, err) && ok;
    else
        print_card(card_layout(card), facts);
    card_close(card);
    return ok;
}
