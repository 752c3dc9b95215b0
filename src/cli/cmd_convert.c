#include "cardfs/image_source.h"
#include "cli/record_output.h"

static bool run_convert(struct cli *cli, struct err *err) {
    const char *image = cli->operands[0];
    struct record_output *output = record_output_new(cli, err);
    if (!output)
        return false;
    record_output_set_image(output, image);
    struct record_source *source = image_source_open(image, cli->job, err);
    const bool ok = source && record_output_copy(output, source, err);
    record_source_free(source);
    record_output_free(output);
    return ok;
}

static const struct cli_option *const convert_options[] = { RECORD_OUTPUT_OPTIONS, NULL };

const struct command convert_commands[] = {
    {
        .name = "convert",
        .operands = "IMAGE",
        .min_operands = 1,
        .max_operands = 1,
        .summary = "Write the records of a card image as CSV, JSON, JSON Lines or an image",
        .details = "Records come oldest first. CSV and JSON Lines hold one file, so on a card with several give\n"
                   "--file, or -o DIR/ for one output each. The image is never changed.",
        .examples = "canmem convert card.img --file heading.dat -o heading.csv\n"
                    "canmem convert card.img -o tables/ --dialect excel --plan plan.json\n"
                    "canmem convert card.img --format json --since 2024-05-06 --last 100",
        .options = convert_options,
        .run = run_convert,
    },
    { 0 },
};
