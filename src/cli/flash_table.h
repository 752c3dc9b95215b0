/* flash-csv with a preset table: what its destinations share, and the destinations. */
#pragma once

#include "cli/cli.h"
#include "csv/table.h"

struct flash_table {
    struct cli *cli;
    unsigned file;
    struct record_source *source;
    struct table_facts facts;
    uint32_t replaced; /* records that the file holds now */
};

/* Resolves --file. A card with one file needs none. */
bool flash_table_choose(struct flash_table *flash, const struct card_layout *card, struct err *err);
/* Reads and checks the table, with --plan. Then it refuses to replace records without --erase, and says that `saver`
 * is the command that would save them. The caller frees flash->source. */
bool flash_table_load(struct flash_table *flash, const struct csv_file *csv, const struct card_layout *card,
                      uint32_t max_address, const char *saver, struct err *err);
/* `where` is the image or the node. */
bool flash_table_report(const struct flash_table *flash, const char *where, struct err *err);

bool flash_table_into_image(struct cli *cli, const struct csv_file *csv, const char *image, struct err *err);
bool flash_table_onto_device(struct cli *cli, const struct csv_file *csv, struct err *err);
