/* The options of cli/record_output.h, parsed and checked against each other. */
#pragma once

#include "cli/cli.h"
#include "convert/text_style.h"
#include "records/pipeline.h"

struct record_request {
    const char *path;      /* "-" for stdout */
    bool to_folder;        /* one output per file, inside `path` */
    const char *extension; /* of the format, without the dot */
    bool as_image;         /* the whole card; `style` then means nothing */
    bool as_plot;          /* of `style`, only the zone then counts */
    struct text_style style;
    struct selection selection; /* of all files, since only a card can say what --file means */
};

bool record_request_parse(const struct cli *cli, struct record_request *request, struct err *err);
