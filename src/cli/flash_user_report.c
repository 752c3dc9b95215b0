#include "cli/flash_user_report.h"

#include "csv/iec_struct.h"

#include <inttypes.h>
#include <stdio.h>

static void add_map(cJSON *document, const struct user_flash *flash) {
    cJSON *map = cJSON_AddArrayToObject(document, "map");
    for (const struct user_flash_item *item = flash->items; item < flash->items + flash->count; item++) {
        cJSON *entry = cJSON_CreateObject();
        cJSON_AddItemToArray(map, entry);
        cJSON_AddNumberToObject(entry, "offset", item->offset);
        cJSON_AddNumberToObject(entry, "size", item->size);
        cJSON_AddStringToObject(entry, "type", iec_type_of(item).text);
        cJSON_AddNumberToObject(entry, "line", (double)item->line);
        cJSON_AddStringToObject(entry, "comment", item->comment);
    }
}

/* `structure` is NULL without --map. */
static bool print_json(const struct cli *cli, const struct user_flash *flash, uint32_t capacity, const char *structure,
                       struct err *err) {
    cJSON *document = cJSON_CreateObject();
    cJSON_AddStringToObject(document, "kind", "user-flash");
    cJSON_AddNumberToObject(document, "file_type", flash->type);
    cJSON_AddStringToObject(document, "name", flash->name);
    cJSON_AddStringToObject(document, "version", flash->version);
    cJSON_AddNumberToObject(document, "rows", (double)flash->count);
    cJSON_AddNumberToObject(document, "used", (double)flash->bytes.size);
    cJSON_AddItemToObject(document, "capacity", capacity ? cJSON_CreateNumber(capacity) : cJSON_CreateNull());
    cJSON_AddBoolToObject(document, "dry_run", cli->dry_run);
    if (structure) {
        add_map(document, flash);
        cJSON_AddStringToObject(document, "struct", structure);
    }
    return cli_print_json(document, err);
}

static void print_summary(FILE *stream, const struct cli *cli, const struct user_flash *flash,
                          const struct flash_destination *destination) {
    if (flash->name[0])
        fprintf(stream, "Name     %s\n", text_shown(flash->name).text);
    if (flash->version[0])
        fprintf(stream, "Version  %s\n", text_shown(flash->version).text);
    fprintf(stream, "Type     %d, %zu row%s\nMemory   %zu", (int)flash->type, flash->count,
            flash->count == 1 ? "" : "s", flash->bytes.size);
    if (destination->capacity)
        fprintf(stream, " of %" PRIu32, destination->capacity);
    fputs(" bytes used\n", stream);
    if (destination->name[0])
        fprintf(stream, "%s %s.\n", cli->dry_run ? "Would write it to" : "Wrote it to",
                text_shown(destination->name).text);
}

static void print_map(const struct user_flash *flash, const char *structure) {
    printf("\n%8s  %5s  %-13s  %5s  %s\n", "OFFSET", "SIZE", "TYPE", "LINE", "COMMENT");
    for (const struct user_flash_item *item = flash->items; item < flash->items + flash->count; item++)
        printf("%8" PRIu32 "  %5" PRIu32 "  %-13s  %5" PRIu64 "%s%s\n", item->offset, item->size,
               iec_type_of(item).text, item->line, item->comment[0] ? "  " : "", text_shown(item->comment).text);
    printf("\n%s", structure);
}

bool flash_user_report(const struct cli *cli, const struct user_flash *flash,
                       const struct flash_destination *destination, bool with_map, struct err *err) {
    struct buffer structure = { 0 };
    bool ok = !with_map || iec_struct_text(flash, &structure) || err_no_memory(err);
    if (ok && cli->json)
        ok = print_json(cli, flash, destination->capacity, with_map ? buffer_text(&structure) : NULL, err);
    if (ok && !cli->json && !(destination->is_stdout && cli->quiet))
        print_summary(destination->is_stdout ? stderr : stdout, cli, flash, destination);
    if (ok && !cli->json && with_map)
        print_map(flash, buffer_text(&structure));
    buffer_free(&structure);
    return ok;
}
