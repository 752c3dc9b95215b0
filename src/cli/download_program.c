#include "cli/download.h"

#include "base/input.h"
#include "cardfs/format.h"
#include "devices/program/download.h"
#include "devices/program/intel_hex.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

/* Room for HEX_SPAN_LIMIT as text. */
#define PROGRAM_FILE_LIMIT ((size_t)64 << 20)
#define GZIP_WINDOW_BITS (MAX_WBITS + 16)

struct program_file {
    struct buffer raw;
    struct hex_image hex; /* has no data for a raw binary */
    const uint8_t *data;
    size_t size;
};

/* Other commands take a gzipped image as an image, so it is one here too. */
static bool is_card_image(const struct buffer *file) {
    if (file->size >= IMAGE_HEADERS_SIZE && image_has_magic(file->data))
        return true;
    uint8_t headers[IMAGE_HEADERS_SIZE] = { 0 };
    z_stream stream = {
        .next_in = file->data, .avail_in = (uInt)file->size, .next_out = headers, .avail_out = sizeof headers
    };
    if (inflateInit2(&stream, GZIP_WINDOW_BITS) != Z_OK)
        return false;
    (void)inflate(&stream, Z_SYNC_FLUSH);
    (void)inflateEnd(&stream);
    return image_has_magic(headers);
}

static bool is_intel_hex(const char *path, const struct buffer *file) {
    return text_has_suffix_nocase(path, ".hex") || text_has_suffix_nocase(path, ".ihex") ||
           text_has_suffix_nocase(path, ".ihx") || intel_hex_recognise(file->data, file->size);
}

static bool load(const char *path, struct program_file *file, struct err *err) {
    const char *name = strcmp(path, "-") == 0 ? "stdin" : path;
    if (!input_read_raw(path, PROGRAM_FILE_LIMIT, &file->raw, err))
        return false;
    if (file->raw.size == 0)
        return err_set(err, ERR_INPUT, "%s is empty, so there is no program to download", name);
    if (is_card_image(&file->raw))
        return err_set(err, ERR_INPUT, "%s is a card image, not a program; leave out --program to send it to a CR3101",
                       name);
    if (is_intel_hex(path, &file->raw) && !intel_hex_parse(name, file->raw.data, file->raw.size, &file->hex, err))
        return false;
    file->data = file->hex.data ? file->hex.data : file->raw.data;
    file->size = file->hex.data ? file->hex.size : file->raw.size;
    return true;
}

static cJSON *number_or_null(bool is_known, uint32_t number) {
    return is_known ? cJSON_CreateNumber(number) : cJSON_CreateNull();
}

static bool print_json(const struct cli *cli, uint8_t program, const struct program_file *file,
                       const struct program_result *result, struct err *err) {
    cJSON *document = cJSON_CreateObject();
    cJSON_AddNumberToObject(document, "node", cli->node);
    cJSON_AddNumberToObject(document, "program", program);
    cJSON_AddStringToObject(document, "format", file->hex.data ? "hex" : "binary");
    cJSON_AddNumberToObject(document, "bytes", (double)file->size);
    cJSON_AddItemToObject(document, "address", number_or_null(file->hex.data != NULL, file->hex.address));
    cJSON_AddNumberToObject(document, "filled", (double)file->hex.filled);
    cJSON_AddNumberToObject(document, "crc32", result->crc);
    cJSON_AddItemToObject(document, "software_id", number_or_null(result->has_id, result->id));
    cJSON_AddBoolToObject(document, "verified", result->verified);
    cJSON_AddNumberToObject(document, "attempts", result->attempts);
    cJSON_AddBoolToObject(document, "dry_run", cli->dry_run);
    return cli_print_json(document, err);
}

static void print_text(const struct cli *cli, uint8_t program, const struct program_file *file,
                       const struct program_result *result) {
    if (file->hex.data)
        printf("Intel HEX from address 0x%08" PRIX32 ", with %zu bytes of gaps filled with 0xFF.\n", file->hex.address,
               file->hex.filled);
    printf("%s program %u of node %u with %zu bytes (CRC-32 0x%08" PRIX32 "), and %s it.\n",
           cli->dry_run ? "Would replace" : "Replaced", program, cli->node, file->size, result->crc,
           cli->dry_run ? "start" : "started");
    if (result->has_id)
        printf("Its software ID is 0x%08" PRIX32 ", %s.\n", result->id,
               result->verified ? "which matches" : "whose meaning is the vendor's");
}

static bool send_file(struct cli *cli, uint8_t program, const struct program_file *file, struct program_result *result,
                      struct err *err) {
    struct sdo_client client;
    struct program_target target;
    if (!cli_client(cli, &client, err) || !program_check(&client, program, &target, err) ||
        !program_check_size(&target, file->size, err))
        return false;
    if (cli->dry_run) {
        *result = (struct program_result){ .crc = (uint32_t)crc32_z(0, file->data, file->size) };
        return true;
    }
    return cli_require_yes(cli, "this stops the device's program, erases it and starts another", err) &&
           program_download(&client, &target, file->data, file->size, result, err);
}

bool download_program(struct cli *cli, const char *path, uint8_t program, struct err *err) {
    struct program_file file = { 0 };
    struct program_result result;
    bool ok = load(path, &file, err) && send_file(cli, program, &file, &result, err);
    if (ok && cli->json)
        ok = print_json(cli, program, &file, &result, err);
    else if (ok && (cli->dry_run || !cli->quiet))
        print_text(cli, program, &file, &result);
    free(file.hex.data);
    buffer_free(&file.raw);
    return ok;
}
