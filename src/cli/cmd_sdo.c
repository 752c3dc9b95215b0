#include "base/input.h"
#include "base/output.h"
#include "canopen/lookup.h"
#include "cli/options.h"
#include "cli/sdo_value.h"

#include <stdio.h>
#include <string.h>

static const struct cli_option option_type = {
    .name = "type",
    .value = "TYPE",
    .help = "u8 u16 u32 u64 i8 i16 i32 i64 f32 f64 bool string hex or domain, or an IEC or CiA name for one"
};
static const struct cli_option option_in = { .name = "in", .value = "FILE", .help = "Write the bytes of this file" };
static const struct cli_option option_block = {
    .name = "block", .help = "Use block transfer, which is quicker for large values, if the device has it"
};

/* What one run of either command works on. */
struct access_job {
    struct sdo_client client;
    struct known_objects known;
    struct object object;
    const struct dictionary_entry *entry; /* NULL for raw access, and for an object that is not described */
    const struct value_type *type;        /* NULL while it is unknown */
    struct buffer data;
};

static bool open_client(struct cli *cli, struct access_job *access, struct err *err) {
    return access->client.bus || cli_client(cli, &access->client, err);
}

static bool ask_device(struct cli *cli, struct access_job *access, struct err *err) {
    return access->known.source != KNOWN_NOT_YET ||
           (open_client(cli, access, err) && known_objects_ask(&access->known, &access->client, err));
}

/* An index with a type, or with bytes from a file, needs nothing from the device. */
static bool find_target(struct cli *cli, struct access_job *access, struct err *err) {
    const char *text = cli->operands[0];
    const char *type = cli_value(cli, &option_type);
    const struct dictionary_entry *named;
    if (type && !(access->type = value_type_parse(type, err)))
        return err_wrap(err, "--type");
    if (!cli_known_objects(cli, &access->known, err))
        return false;
    if (looks_like_object(text)) {
        if (!object_parse(text, &access->object, err))
            return false;
    } else {
        if (!ask_device(cli, access, err) || !dictionary_lookup(&access->known.eds.dictionary, text, &named, err))
            return false;
        access->object = named->object;
    }
    if (type || (cli_flag(cli, &option_in) && access->known.source == KNOWN_NOT_YET))
        return true;
    if (!ask_device(cli, access, err))
        return false;
    access->entry = known_object(&access->known, access->object);
    return known_object_type(&access->known, &access->client, access->entry, &access->type, err);
}

static bool print_json(const struct cli *cli, const struct access_job *access, const char *text, struct err *err) {
    cJSON *document = cJSON_CreateObject();
    cJSON_AddNumberToObject(document, "node", cli->node);
    sdo_add_json(document, access->object, access->type, &access->data, text, cli_flag(cli, &option_hex));
    if (cli->dry_run)
        cJSON_AddTrueToObject(document, "dry_run");
    return cli_print_json(document, err);
}

static bool print_value(const struct cli *cli, const struct access_job *access, const char *before, struct err *err) {
    struct buffer text = { 0 };
    bool ok = value_format(access->type, access->data.data, access->data.size, cli_flag(cli, &option_hex), &text) ||
              err_no_memory(err);
    if (ok && cli->json)
        ok = print_json(cli, access, buffer_text(&text), err);
    else if (ok)
        printf("%s%s\n", before, buffer_text(&text));
    buffer_free(&text);
    return ok;
}

static bool read_object(struct cli *cli, struct access_job *access, struct err *err) {
    const char *path = cli_value(cli, &option_output);
    if (!find_target(cli, access, err) || !open_client(cli, access, err))
        return false;
    access->client.prefers_blocks = cli_flag(cli, &option_block);
    if (!sdo_upload(&access->client, access->object, access->type, &access->data, err))
        return false;
    known_object_trim(access->entry, &access->data);
    if (!access->type)
        access->type = sdo_guess_type(&access->data);
    if (!path)
        return print_value(cli, access, "", err);
    return output_write_file(path, OUTPUT_CACHED, access->data.data, access->data.size, err) &&
           (!cli->json || strcmp(path, "-") == 0 || print_json(cli, access, NULL, err));
}

static bool load_value(struct cli *cli, struct access_job *access, struct err *err) {
    const char *path = cli_value(cli, &option_in);
    /* The size alone would not do: 5 as an integer and 5 as a REAL are different bytes. */
    if (!path && !access->type)
        return err_set(err, ERR_INPUT, "the type of %s on node %u is unknown; give --type or --eds",
                       object_format(access->object).text, cli->node);
    if (!path)
        return value_parse(access->type, cli->operands[1], &access->data, err) ||
               err_wrap(err, "%s", object_format(access->object).text);
    if (!access->type)
        access->type = value_type_of(DEFTYPE_DOMAIN);
    if (!input_read_raw(path, SDO_UPLOAD_LIMIT, &access->data, err))
        return false;
    return access->type->size == 0 || access->type->size == access->data.size ||
           err_set(err, ERR_INPUT, "%s has %zu bytes, but %s has %zu", path, access->data.size, access->type->name,
                   access->type->size);
}

/* *is_needless is set for a read-only object that has the value already. */
static bool check_write(struct cli *cli, struct access_job *access, bool *is_needless, struct err *err) {
    const struct dictionary_entry *entry = access->entry;
    if (!entry)
        return true;
    const struct entry_name name = dictionary_entry_name(entry);
    if (entry->type == access->type &&
        !dictionary_check_limits(entry, cli->node, access->data.data, access->data.size, err))
        return err_wrap(err, "%s, %s", object_format(access->object).text, name.text);
    if (!open_client(cli, access, err) || !known_objects_confirm(&access->known, &access->client, err))
        return false;
    if (entry->access != ACCESS_RO && entry->access != ACCESS_CONST)
        return true;
    if (!sdo_holds(&access->client, access->object, access->data.data, access->data.size, is_needless, err))
        return false;
    return *is_needless || err_set(err, ERR_INPUT, "%s, %s, is read-only; with --type, the write is sent all the same",
                                   object_format(access->object).text, name.text);
}

static bool write_object(struct cli *cli, struct access_job *access, struct err *err) {
    bool is_needless = false;
    if (cli_flag(cli, &option_in) == (cli->operand_count == 2))
        return err_set(err, ERR_INPUT, "give either a VALUE or --in FILE");
    if (!find_target(cli, access, err) || !load_value(cli, access, err) ||
        !check_write(cli, access, &is_needless, err) || !open_client(cli, access, err))
        return false;
    access->client.prefers_blocks = cli_flag(cli, &option_block);
    access->client.timeout_us = sdo_write_timeout(access->object, cli->timeout_us);
    if (!cli->dry_run && !is_needless &&
        !sdo_download(&access->client, access->object, access->data.data, access->data.size, err))
        return false;
    if (!cli->dry_run && !cli->json)
        return true;
    char before[96];
    snprintf(before, sizeof before, "Would write to node %u, %s: ", cli->node, object_format(access->object).text);
    if (!cli_flag(cli, &option_in))
        return print_value(cli, access, before, err);
    if (!cli->json)
        printf("%s%zu bytes\n", before, access->data.size);
    return !cli->json || print_json(cli, access, NULL, err);
}

static bool run_read(struct cli *cli, struct err *err) {
    struct access_job access = { 0 };
    const bool ok = read_object(cli, &access, err);
    buffer_free(&access.data);
    known_objects_free(&access.known);
    return ok;
}

static bool run_write(struct cli *cli, struct err *err) {
    struct access_job access = { 0 };
    const bool ok = write_object(cli, &access, err);
    buffer_free(&access.data);
    known_objects_free(&access.known);
    return ok;
}

static const struct cli_option *const read_options[] = { &option_type, &option_hex, &option_output, &option_block,
                                                         NULL };
static const struct cli_option *const write_options[] = { &option_type, &option_in, &option_block, NULL };

static const struct cli_option *const dump_options[] = { &option_hex, NULL };

const struct command sdo_commands[] = {
    { .name = "sdo read",
      .operands = "OBJECT",
      .min_operands = 1,
      .max_operands = 1,
      .summary = "Print the value of one object",
      .details = "OBJECT is INDEX[:SUB] in hexadecimal, or a name. With --type, only this one transfer is sent. "
                 "Without it, the "
                 "type comes from --eds or from what the device is, or else from the size of the answer. -o saves the "
                 "raw bytes.",
      .examples = "canmem -b can0 sdo read 1008\ncanmem -b can0 sdo read 1400:01 --type u32 --hex\n"
                  "canmem -b can0 -n 9 --eds drive.eds sdo read \"Status word\"",
      .options = read_options,
      .run = run_read },
    { .name = "sdo write",
      .operands = "OBJECT [VALUE]",
      .min_operands = 1,
      .max_operands = 2,
      .summary = "Write one object",
      .details = "This is raw access, with no guard for stored records. With --type or --in, only this one transfer "
                 "is sent; otherwise the value is checked against the object's type, limits and access first. A write "
                 "is never repeated: without a confirmation its outcome is unknown.",
      .examples = "canmem -b can0 sdo write 2000 CRANE-07 --type string\ncanmem -b can0 sdo write 100C 500",
      .options = write_options,
      .run = run_write },
    { .name = "sdo dump",
      .operands = "[INDEX[-INDEX]]",
      .max_operands = 1,
      .summary = "Print all of a node's objects",
      .details =
          "Reads what --eds or a built-in device's dictionary lists, and says which of it the device lacks. Of any "
          "other device it reads the standard objects, or tries every index of the range given.",
      .examples = "canmem -b can0 sdo dump\ncanmem -b can0 -n 9 --eds drive.eds sdo dump 6000-6FFF",
      .options = dump_options,
      .run = run_sdo_dump },
    { 0 },
};
