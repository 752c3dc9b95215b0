/* A card image onto a CR3101. */
#include "cardfs/card.h"
#include "cli/download.h"
#include "cli/options.h"
#include "devices/cr3101/card_load.h"
#include "devices/identify.h"

#include <inttypes.h>
#include <stdio.h>

/* The card that was verified is the one that is sent, also if it came through a pipe. */
struct checked_image {
    struct record_source source;
    struct card *card;
    uint32_t crc;
};

static bool read_records(struct record_source *source, unsigned file, uint32_t first, uint32_t count,
                         struct record *records, uint32_t *got, struct err *err) {
    *got = count;
    return card_read(((struct checked_image *)source)->card, file, first, count, records, err);
}

static bool open_image(struct checked_image *image, const char *path, struct err *err) {
    static const struct record_source_ops ops = { .read = read_records };
    *image = (struct checked_image){ .source.ops = &ops, .card = card_open(path, CARD_READ, err) };
    if (!image->card && err->code == ERR_INPUT)
        err_extend(err, "To send a program to a controller, give --program N.");
    if (!image->card)
        return false;
    image->source.layout = *card_layout(image->card);
    for (unsigned file = 0; file < CARD_FILES; file++) {
        if (!card_verify_file(image->card, file, err))
            return false;
        image->crc = (image->crc << 1 | image->crc >> 31) ^ card_file_crc(image->card, file);
    }
    return true;
}

static bool report(const struct cli *cli, const struct cr3101_load_result *result, struct err *err) {
    if (cli->json) {
        cJSON *document = cJSON_CreateObject();
        cJSON_AddStringToObject(document, "kind", "card");
        cJSON_AddNumberToObject(document, "records", (double)result->records);
        cJSON_AddNumberToObject(document, "kept", (double)result->kept);
        cJSON_AddNumberToObject(document, "replaced", (double)result->replaced);
        cJSON_AddBoolToObject(document, "changed", !result->was_complete);
        cJSON_AddBoolToObject(document, "dry_run", cli->dry_run);
        return cli_print_json(document, err);
    }
    if (result->was_complete) {
        printf("Node %u has this card already.\n", cli->node);
        return true;
    }
    printf("%s a card with %" PRIu64 " record%s to node %u", cli->dry_run ? "Would write" : "Wrote", result->records,
           result->records == 1 ? "" : "s", cli->node);
    if (result->replaced > 0)
        printf(", in place of %" PRIu64, result->replaced);
    if (result->kept > 0)
        printf(", which had %" PRIu64 " of them already", result->kept);
    puts(".");
    return true;
}

bool download_card(struct cli *cli, const char *path, struct err *err) {
    const struct cr3101_load_options options = { .pointer_base = cli_pointer_base(cli),
                                                 .may_erase = cli_flag(cli, &option_erase),
                                                 .dry_run = cli->dry_run };
    struct checked_image image;
    struct sdo_client client;
    struct cr3101_load_result result;
    const bool ok = open_image(&image, path, err) && cli_recovered_client(cli, &client, err) &&
                    device_require(&client, DEVICE_CR3101, err) &&
                    cr3101_load_card(&client, &image.source, image.crc, &options, &result, err) &&
                    report(cli, &result, err);
    card_close(image.card);
    return ok;
}
