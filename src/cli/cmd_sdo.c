#include "base/input.h"
#include "base/output.h"
#include "base/text.h"
#include "cli/cli.h"
#include "cli/options.h"
#include "devices/object_type.h"

#include <stdio.h>
#include <string.h>

static const struct cli_option option_type = {
    .name = "type",
    .value = "TYPE",
    .help = "u8 u16 u32 u64 i8 i16 i32 i64 f32 f64 bool string hex or domain, or an IEC or CiA name for one"
};
static const struct cli_option option_hex = { .name = "hex", .help = "Print the value in hexadecimal" };
static const struct cli_option option_in = { .name = "in", .value = "FILE", .help = "Write the bytes of this file" };
static const struct cli_option option_block = {
    .name = "block", .help = "Use block transfer, which is quicker for large values, if the device has it"
};

/* What one run of either command works on. */
struct access_job {
    struct sdo_client client;
    struct object object;
    const struct value_type *type; /* NULL while it is unknown */
    struct buffer data;
};

static bool parse_target(const struct cli *cli, struct access_job *access, struct err *err) {
    const char *type = cli_value(cli, &option_type);
    if (type && !(access->type = value_type_parse(type, err)))
        return err_wrap(err, "--type");
    return object_parse(cli->operands[0], &access->object, err);
}

static bool looks_like_text(const struct buffer *data) {
    const size_t length = strlen(buffer_text(data));
    for (size_t i = 0; i < data->size; i++)
        if (i < length ? data->data[i] < 0x20 || data->data[i] >= 0x7F : data->data[i] != 0)
            return false;
    return data->size == 0 || length >= 3;
}

static const struct value_type *guess_type(const struct buffer *data) {
    if (data->size != 4 && looks_like_text(data))
        return value_type_of(DEFTYPE_STRING);
    const struct value_type *number = value_type_unsigned(data->size);
    return number && (data->size <= 4 || data->size == 8) ? number : value_type_of(DEFTYPE_HEX);
}

static cJSON *json_value(const struct access_job *access, const char *text, bool hex) {
    const struct value_type *type = access->type;
    if (type->size == 0 || hex)
        return cJSON_CreateString(text);
    if (type->kind == VALUE_BOOL)
        return cJSON_CreateBool(access->data.data[0] != 0);
    return strchr(text, 'n') ? cJSON_CreateNull() : cJSON_CreateRaw(text); /* nan and inf; raw keeps all 64 bits */
}

static bool print_json(const struct cli *cli, const struct access_job *access, const char *text, struct err *err) {
    cJSON *document = cJSON_CreateObject();
    cJSON_AddNumberToObject(document, "node", cli->node);
    cJSON_AddNumberToObject(document, "index", access->object.index);
    cJSON_AddNumberToObject(document, "sub", access->object.sub);
    cJSON_AddStringToObject(document, "type", access->type->name);
    cJSON_AddNumberToObject(document, "size", (double)access->data.size);
    if (text)
        cJSON_AddItemToObject(document, "value", json_value(access, text, cli_flag(cli, &option_hex)));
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
    if (!parse_target(cli, access, err) || !cli_client(cli, &access->client, err) ||
        (!access->type && !device_object_type(&access->client, access->object, &access->type, err)))
        return false;
    access->client.prefers_blocks = cli_flag(cli, &option_block);
    if (!sdo_upload(&access->client, access->object, access->type, &access->data, err))
        return false;
    if (!access->type)
        access->type = guess_type(&access->data);
    if (!path)
        return print_value(cli, access, "", err);
    return output_write_file(path, OUTPUT_CACHED, access->data.data, access->data.size, err) &&
           (!cli->json || strcmp(path, "-") == 0 || print_json(cli, access, NULL, err));
}

static bool find_type_to_write(struct cli *cli, struct access_job *access, struct err *err) {
    if (!cli_client(cli, &access->client, err) ||
        !device_object_type(&access->client, access->object, &access->type, err))
        return false;
    /* The size alone would not do: 5 as an integer and 5 as a REAL are different bytes. */
    return access->type || err_set(err, ERR_INPUT, "the type of %s on node %u is unknown; give --type",
                                   object_format(access->object).text, cli->node);
}

static bool load_value(struct cli *cli, struct access_job *access, struct err *err) {
    const char *path = cli_value(cli, &option_in);
    if ((path != NULL) == (cli->operand_count == 2))
        return err_set(err, ERR_INPUT, "give either a VALUE or --in FILE");
    if (!path)
        return (access->type || find_type_to_write(cli, access, err)) &&
               (value_parse(access->type, cli->operands[1], &access->data, err) ||
                err_wrap(err, "%s", object_format(access->object).text));
    if (!access->type)
        access->type = value_type_of(DEFTYPE_DOMAIN);
    if (!input_read_raw(path, SDO_UPLOAD_LIMIT, &access->data, err))
        return false;
    return access->type->size == 0 || access->type->size == access->data.size ||
           err_set(err, ERR_INPUT, "%s has %zu bytes, but %s has %zu", path, access->data.size, access->type->name,
                   access->type->size);
}

static bool write_object(struct cli *cli, struct access_job *access, struct err *err) {
    if (!parse_target(cli, access, err) || !load_value(cli, access, err) ||
        (!access->client.bus && !cli_client(cli, &access->client, err)))
        return false;
    access->client.prefers_blocks = cli_flag(cli, &option_block);
    access->client.timeout_us = sdo_write_timeout(access->object, cli->timeout_us);
    if (!cli->dry_run && !sdo_download(&access->client, access->object, access->data.data, access->data.size, err))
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
    return ok;
}

static bool run_write(struct cli *cli, struct err *err) {
    struct access_job access = { 0 };
    const bool ok = write_object(cli, &access, err);
    buffer_free(&access.data);
    return ok;
}

static const struct cli_option *const read_options[] = { &option_type, &option_hex, &option_output, &option_block,
                                                         NULL };
static const struct cli_option *const write_options[] = { &option_type, &option_in, &option_block, NULL };

const struct command sdo_commands[] = {
    { .name = "sdo read",
      .operands = "OBJECT",
      .min_operands = 1,
      .max_operands = 1,
      .summary = "Print the value of one object",
      .details = "OBJECT is INDEX[:SUB] in hexadecimal. With --type, only this one transfer is sent. Without it, the "
                 "type comes from what the device is, or else from the size of the answer. -o saves the raw bytes.",
      .examples = "canmem -b can0 sdo read 1008\ncanmem -b can0 sdo read 1400:01 --type u32 --hex",
      .options = read_options,
      .run = run_read },
    { .name = "sdo write",
      .operands = "OBJECT [VALUE]",
      .min_operands = 1,
      .max_operands = 2,
      .summary = "Write one object",
      .details = "This is raw access, with no guard for stored records. With --type or --in, only this one transfer "
                 "is sent. A write is never repeated: without a confirmation its outcome is unknown.",
      .examples = "canmem -b can0 sdo write 2000 CRANE-07 --type string\ncanmem -b can0 sdo write 100C 500",
      .options = write_options,
      .run = run_write },
    { 0 },
};
