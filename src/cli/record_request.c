#include "cli/record_request.h"

#include "base/bytes.h"
#include "base/civil_time.h"
#include "cli/record_output.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The words of --format and --dialect are in the order of their enums, and "svg" and "image" follow. */
enum { FORMAT_SVG = TEXT_JSON_LINES + 1, FORMAT_IMAGE };

const struct cli_option option_format = { .name = "format",
                                          .value = "csv|json|jsonl|svg|image",
                                          .help = "Output format; default by the name of -o, else csv" };
const struct cli_option option_dialect = { .name = "dialect",
                                           .value = "plain|excel|excel-de",
                                           .help = "CSV for programs (default), or an English or German spreadsheet" };
const struct cli_option option_from = { .name = "from", .value = "N", .help = "Only records from this address up" };
const struct cli_option option_to = { .name = "to", .value = "N", .help = "Only records up to this address" };
const struct cli_option option_last = { .name = "last", .value = "N", .help = "Only the newest N selected records" };
const struct cli_option option_since = { .name = "since",
                                         .value = "TIME",
                                         .help = "Only records from this time on, such as 2017-08-17T15:47" };
const struct cli_option option_until = { .name = "until",
                                         .value = "TIME",
                                         .help = "Only records up to the end of this day, minute or second" };
const struct cli_option option_unordered = { .name = "unordered",
                                             .help = "With --since or --until, look at every record on the logger" };
const struct cli_option option_changed = { .name = "changed",
                                           .help = "Add a column with a bit for each component that changed" };
const struct cli_option option_utc_offset = { .name = "utc-offset",
                                              .value = "OFFSET",
                                              .help = "The zone of the logger's clock, such as +02:00 or Z" };

static const char *const extensions[] = { [TEXT_CSV] = "csv", [TEXT_JSON] = "json", [TEXT_JSON_LINES] = "jsonl" };

static bool has_extension(const char *path, const char *extension) {
    char plain[16];
    char compressed[16];
    snprintf(plain, sizeof plain, ".%s", extension);
    snprintf(compressed, sizeof compressed, ".%s.gz", extension);
    return text_has_suffix_nocase(path, plain) || text_has_suffix_nocase(path, compressed);
}

static bool format_by_name(const char *path, enum text_format *format, struct err *err) {
    if (has_extension(path, "xlsx"))
        return err_set(err, ERR_INPUT, "-o %s: that format cannot be written; use .csv, .json, .jsonl, .svg or .img",
                       text_shown(path).text);
    for (size_t i = 0; i < COUNT_OF(extensions); i++)
        if (has_extension(path, extensions[i]))
            *format = (enum text_format)i;
    if (has_extension(path, "ndjson"))
        *format = TEXT_JSON_LINES;
    return true;
}

static bool parse_destination(const struct cli *cli, struct record_request *request, struct err *err) {
    const char *path = cli_value(cli, &option_output);
    request->path = path ? path : "-";
    if (strcmp(request->path, "-") == 0)
        return true;
    if (request->path[0] == '\0')
        return err_set(err, ERR_INPUT, "-o is empty; give a file, a folder, or - for stdout");
    struct stat status;
    request->to_folder = request->path[strlen(request->path) - 1] == '/' ||
                         (stat(request->path, &status) == 0 && S_ISDIR(status.st_mode));
    return true;
}

static bool wants(const struct cli *cli, const struct record_request *request, int format, const char *extension) {
    if (cli_value(cli, &option_format))
        return (int)cli_choice(cli, &option_format, TEXT_CSV) == format;
    return !cli->json && !request->to_folder && has_extension(request->path, extension);
}

static bool parse_image(const struct cli *cli, struct record_request *request, struct err *err) {
    static const struct cli_option *const unfit[] = { &option_file, &option_from,    &option_to,
                                                      &option_last, &option_since,   &option_until,
                                                      &option_plan, &option_dialect, &option_utc_offset };
    for (size_t i = 0; i < COUNT_OF(unfit); i++)
        if (cli_value(cli, unfit[i]))
            return err_set(err, ERR_INPUT, "an image is a copy of the whole card, so --%s does not apply; leave it out",
                           unfit[i]->name);
    if (cli->json && !cli->dry_run)
        return err_set(err, ERR_INPUT, "--json and --format image contradict each other; give one of them");
    if (request->to_folder)
        return err_set(err, ERR_INPUT, "an image is one file, but -o %s is a folder; give a name such as card.img",
                       text_shown(request->path).text);
    if (strcmp(request->path, "-") == 0 && !cli->dry_run && isatty(STDOUT_FILENO))
        return err_set(err, ERR_INPUT, "an image is not for a terminal; give -o card.img, or redirect stdout");
    request->as_image = true;
    request->extension = "img";
    request->selection = selection_all();
    return true;
}

static bool parse_plot(const struct cli *cli, struct record_request *request, struct err *err) {
    if (cli_value(cli, &option_dialect) || cli_flag(cli, &option_changed))
        return err_set(err, ERR_INPUT, "--%s does not apply to a plot; leave it out",
                       cli_flag(cli, &option_changed) ? option_changed.name : option_dialect.name);
    if (cli->json && !cli->dry_run)
        return err_set(err, ERR_INPUT, "--json and --format svg contradict each other; give one of them");
    request->as_plot = true;
    request->extension = "svg";
    return true;
}

static bool parse_format(const struct cli *cli, struct record_request *request, struct err *err) {
    if (wants(cli, request, FORMAT_SVG, "svg"))
        return parse_plot(cli, request, err);
    enum text_format *format = &request->style.format;
    *format = (enum text_format)cli_choice(cli, &option_format, cli->json ? TEXT_JSON : TEXT_CSV);
    if (cli->json && *format == TEXT_CSV)
        return err_set(err, ERR_INPUT, "--json and --format csv contradict each other; give one of them");
    const bool given = cli->json || cli_value(cli, &option_format) != NULL;
    if (!given && !request->to_folder && !format_by_name(request->path, format, err))
        return false;
    request->extension = extensions[*format];
    return true;
}

static bool parse_style(const struct cli *cli, struct text_style *style, struct err *err) {
    style->changed = cli_flag(cli, &option_changed);
    style->dialect = (enum csv_dialect)cli_choice(cli, &option_dialect, DIALECT_PLAIN);
    if (style->dialect != DIALECT_PLAIN && style->format != TEXT_CSV)
        return err_set(err, ERR_INPUT, "--dialect applies only to CSV; leave it out, or give --format csv");
    const char *offset = cli_value(cli, &option_utc_offset);
    if (!offset)
        return true;
    if (!text_style_set_zone(style, offset, err))
        return err_wrap(err, "--utc-offset");
    if (style->dialect != DIALECT_PLAIN)
        job_note(cli->job, "a spreadsheet takes a time with a zone as text; leave out --utc-offset to get real times");
    return true;
}

static bool parse_times(const struct cli *cli, struct selection *selection, struct err *err) {
    const char *since = cli_value(cli, &option_since);
    const char *until = cli_value(cli, &option_until);
    if (since && !civil_parse(since, &selection->since_us, NULL, err))
        return err_wrap(err, "--since");
    int64_t span_us = 1;
    if (until && !civil_parse(until, &selection->until_us, &span_us, err))
        return err_wrap(err, "--until");
    selection->until_us += span_us - 1;
    if (selection->since_us > selection->until_us)
        return err_set(err, ERR_INPUT, "--since is later than --until, so no record can match; swap them");
    return true;
}

static bool parse_selection(const struct cli *cli, struct selection *selection, struct err *err) {
    *selection = selection_all();
    selection->changed = cli_flag(cli, &option_changed);
    selection->unordered = cli_flag(cli, &option_unordered);
    if (!cli_number(cli, &option_from, 1, UINT32_MAX, &selection->from, err) ||
        !cli_number(cli, &option_to, 1, UINT32_MAX, &selection->to, err) ||
        !cli_number(cli, &option_last, 0, UINT32_MAX, &selection->last, err))
        return false;
    if (selection->from > selection->to)
        return err_set(err, ERR_INPUT,
                       "--from %" PRIu32 " is above --to %" PRIu32
                       "; they are addresses, so to select across the end of a ring use --since or --last",
                       selection->from, selection->to);
    return parse_times(cli, selection, err);
}

bool record_request_parse(const struct cli *cli, struct record_request *request, struct err *err) {
    *request = (struct record_request){ 0 };
    if (!parse_destination(cli, request, err))
        return false;
    if (wants(cli, request, FORMAT_IMAGE, "img"))
        return parse_image(cli, request, err);
    return parse_format(cli, request, err) && parse_style(cli, &request->style, err) &&
           parse_selection(cli, &request->selection, err);
}
