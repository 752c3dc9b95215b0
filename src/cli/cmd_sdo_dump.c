#include "canopen/lookup.h"
#include "cli/sdo_value.h"
#include "devices/dump.h"

#include <stdio.h>
#include <string.h>

struct listing {
    bool hex;
    cJSON *objects, *missing; /* NULL without --json */
    size_t missing_count;
    struct buffer text, lines;
};

static bool parse_index(const char *text, size_t length, uint16_t *index, struct err *err) {
    char copy[8];
    struct object object;
    snprintf(copy, sizeof copy, "%.*s", (int)length, text);
    if (length >= sizeof copy || strchr(copy, ':') || !object_parse(copy, &object, err))
        return false;
    *index = object.index;
    return true;
}

static bool parse_range(const char *text, struct dump *dump, struct err *err) {
    const size_t length = strcspn(text, "-");
    const char *last = text[length] ? text + length + 1 : text;
    return (parse_index(text, length, &dump->first_index, err) &&
            parse_index(last, strlen(last), &dump->last_index, err) && dump->first_index <= dump->last_index) ||
           err_set(err, ERR_INPUT, "\"%s\" is no range of indices; write it like 2000-2FFF", text_shown(text).text);
}

static const char *why_missing(const struct err *failure) {
    if (failure->code == ERR_ABORTED)
        return sdo_abort_text(failure->sdo_abort);
    return failure->code == ERR_TIMEOUT ? "no answer" : "its size is wrong";
}

static void add_json(struct listing *listing, const struct dumped_object *found, const struct value_type *type,
                     const char *name) {
    cJSON *item = cJSON_CreateObject();
    cJSON_AddItemToArray(found->value ? listing->objects : listing->missing, item);
    if (found->value) {
        sdo_add_json(item, found->object, type, found->value, buffer_text(&listing->text), listing->hex);
    } else {
        cJSON_AddNumberToObject(item, "index", found->object.index);
        cJSON_AddNumberToObject(item, "sub", found->object.sub);
        cJSON_AddStringToObject(item, "reason", why_missing(found->failure));
    }
    cJSON_AddItemToObject(item, "name", *name ? cJSON_CreateString(name) : cJSON_CreateNull());
}

static void list_object(void *context, const struct dumped_object *found) {
    struct listing *listing = context;
    const struct entry_name name = found->entry ? dictionary_entry_name(found->entry) : (struct entry_name){ "" };
    const struct value_type *type = found->type || !found->value ? found->type : sdo_guess_type(found->value);
    buffer_truncate(&listing->text, 0);
    if (found->value)
        value_format(type, found->value->data, found->value->size, listing->hex, &listing->text);
    else
        buffer_printf(&listing->text, "(missing: %s)", why_missing(found->failure));
    listing->missing_count += !found->value;
    if (listing->objects)
        add_json(listing, found, type, name.text);
    else
        buffer_printf(&listing->lines, "%s  %-6s  %-44s  %s\n", object_format(found->object).text,
                      type ? type->name : "-", name.text[0] ? text_shown(name.text).text : "-",
                      buffer_text(&listing->text));
}

bool run_sdo_dump(struct cli *cli, struct err *err) {
    struct listing listing = { .hex = cli_flag(cli, &option_hex) };
    struct dump dump = { .first_index = 0x1000,
                         .last_index = UINT16_MAX,
                         .probes = cli->operand_count > 0,
                         .visit = list_object,
                         .context = &listing };
    cJSON *document = cli->json ? cJSON_CreateObject() : NULL;
    cJSON_AddNumberToObject(document, "node", cli->node);
    listing.objects = cJSON_AddArrayToObject(document, "objects");
    listing.missing = cJSON_AddArrayToObject(document, "missing");
    struct known_objects known = { 0 };
    struct sdo_client client;
    bool ok = (!dump.probes || parse_range(cli->operands[0], &dump, err)) && cli_known_objects(cli, &known, err) &&
              cli_client(cli, &client, err) && device_dump(&client, &known, &dump, err);
    fputs(buffer_text(&listing.lines), stdout);
    ok = ok && (!(listing.text.failed || listing.lines.failed) || err_no_memory(err));
    if (ok && listing.missing_count > 0)
        job_warn(cli->job, "node %u gave no value for %zu of the objects described", cli->node, listing.missing_count);
    if (ok && known.source == KNOWN_FROM_STANDARD && !dump.probes)
        job_note(cli->job, "these are the standard objects; for the others give --eds, or a range such as 2000-2FFF");
    known_objects_free(&known);
    buffer_free(&listing.text);
    buffer_free(&listing.lines);
    if (ok && cli->json)
        return cli_print_json(document, err);
    cJSON_Delete(document);
    return ok;
}
