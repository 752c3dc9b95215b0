/* A preset table onto a CR3101. */
#include "cardfs/card.h"
#include "cli/flash_table.h"
#include "cli/options.h"
#include "devices/cr3101/card.h"
#include "devices/cr3101/record_writer.h"
#include "devices/cr3101/table_load.h"
#include "devices/identify.h"

#include <stdio.h>

static void advise(const struct flash_table *flash) {
    const struct file_layout *file = &flash->source->layout.files[flash->file];
    const struct shown_text name = text_shown(file_name(file).text);
    if (flash->cli->dry_run && file->count > card_slots_for(file))
        job_warn(flash->cli->job, "%s probably has no room for so many rows; a dry run cannot ask", name.text);
    if (flash->facts.oldest > 1)
        job_note(flash->cli->job, "the rows run like a wrapped ring, but %s will read in the order of its addresses",
                 name.text);
    if (file->mode != FILE_MODE_READ)
        job_note(flash->cli->job, "%s goes from mode %s to read, so that traffic cannot overwrite the table", name.text,
                 file_mode_name(file->mode));
}

bool flash_table_onto_device(struct cli *cli, const struct csv_file *csv, struct err *err) {
    const struct cr3101_load_options options = { .pointer_base = cli_pointer_base(cli),
                                                 .may_erase = cli_flag(cli, &option_erase),
                                                 .dry_run = cli->dry_run };
    struct flash_table flash = { .cli = cli };
    struct sdo_client client;
    struct card_layout card;
    char saver[32], where[16];
    snprintf(saver, sizeof saver, "canmem read --node %u", cli->node);
    snprintf(where, sizeof where, "node %u", cli->node);
    bool ok = cli_recovered_client(cli, &client, err) && device_require(&client, DEVICE_CR3101, err) &&
              cr3101_require_writable_card(&client, err) && cr3101_read_layout(&client, &card, err) &&
              flash_table_choose(&flash, &card, err) &&
              flash_table_load(&flash, csv, &card, cr3101_most_records(&card.files[flash.file]), saver, err);
    if (ok)
        advise(&flash);
    ok = ok && cr3101_load_table(&client, flash.source, flash.file, &options, err) &&
         flash_table_report(&flash, where, err);
    record_source_free(flash.source);
    return ok;
}
