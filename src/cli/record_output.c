#include "cli/record_output.h"

#include "cardfs/image_sink.h"
#include "cli/record_request.h"
#include "convert/output_names.h"
#include "convert/svg_sink.h"
#include "convert/text_sink.h"
#include "plan/plan.h"
#include "plan/units.h"
#include "records/split_sink.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct record_output {
    struct cli *cli;
    struct record_request request;
    struct plan *plan; /* NULL without --plan */
    const char *image; /* NULL if the records come from a device */
    /* Of the card that is being copied: */
    struct selection selection;
    struct card_units units;
    struct buffer folder;
    struct buffer paths[CARD_FILES]; /* where each selected file goes */
};

struct record_output *record_output_new(struct cli *cli, struct err *err) {
    struct record_output *output = calloc(1, sizeof *output);
    if (!output) {
        (void)err_no_memory(err);
        return NULL;
    }
    output->cli = cli;
    const char *plan_path = cli_value(cli, &option_plan);
    bool ok = record_request_parse(cli, &output->request, err);
    if (ok && plan_path) {
        output->plan = plan_load(plan_path, cli->job, err);
        ok = output->plan != NULL;
    }
    if (ok)
        return output;
    record_output_free(output);
    return NULL;
}

void record_output_set_image(struct record_output *output, const char *path) {
    output->image = path;
}

bool record_output_is_folder(const struct record_output *output) {
    return output->request.to_folder;
}

void record_output_free(struct record_output *output) {
    if (!output)
        return;
    for (unsigned file = 0; file < CARD_FILES; file++)
        buffer_free(&output->paths[file]);
    buffer_free(&output->folder);
    plan_free(output->plan);
    free(output);
}

static bool is_selected(const struct record_output *output, unsigned file) {
    return (output->selection.files >> file & 1) != 0;
}

static bool refuse_several_files(const struct card_layout *layout, struct err *err) {
    err_format(err, ERR_INPUT,
               "the card has several files, and this format holds one; choose it with --file, "
               "or get them all with -o DIR/ or --format json");
    for (unsigned file = 0; file < CARD_FILES; file++)
        if (file_in_use(&layout->files[file]))
            err_extend(err, "  --file %u  %s", file + 1, text_shown(file_name(&layout->files[file]).text).text);
    return false;
}

static bool select_files(struct record_output *output, const struct card_layout *layout, struct err *err) {
    const struct record_request *request = &output->request;
    output->selection = request->selection;
    const char *wanted = cli_value(output->cli, &option_file);
    if (wanted) {
        unsigned file = 0;
        if (!card_layout_find(layout, wanted, &file, err))
            return err_wrap(err, "--file");
        output->selection.files = (uint8_t)(1U << file);
    }
    const uint8_t files = output->selection.files = selection_files(&output->selection, layout);
    if (request->as_image || (request->style.format == TEXT_JSON && !request->to_folder))
        return true;
    if (files == 0)
        return err_set(err, ERR_INPUT, "the card has no files; set them up with canmem configure");
    return request->to_folder || (files & (files - 1)) == 0 || refuse_several_files(layout, err);
}

static bool check_path(const struct record_output *output, const char *path, struct err *err) {
    const bool image = output_would_replace(path, output->image);
    if (image || output_would_replace(path, cli_value(output->cli, &option_plan)))
        return err_set(err, ERR_INPUT, "the output %s is the %s that is being read; give another name with -o",
                       text_shown(path).text, image ? "image" : "plan");
    return true;
}

static bool choose_folder(struct record_output *output, const char *subfolder, struct err *err) {
    const char *path = output->request.path;
    buffer_truncate(&output->folder, 0);
    buffer_printf(&output->folder, "%s%s", path, text_has_suffix_nocase(path, "/") ? "" : "/");
    if (subfolder)
        buffer_printf(&output->folder, "%s/", subfolder);
    return !output->folder.failed || err_no_memory(err);
}

static bool choose_paths(struct record_output *output, const struct card_layout *layout, struct err *err) {
    const struct record_request *request = &output->request;
    struct output_names names;
    output_names_init(&names, layout);
    for (unsigned file = 0; file < CARD_FILES; file++) {
        if (!is_selected(output, file))
            continue;
        struct buffer *path = &output->paths[file];
        buffer_truncate(path, 0);
        if (request->to_folder)
            buffer_printf(path, "%s%s.%s", buffer_text(&output->folder), names.stems[file], request->extension);
        else
            buffer_append_text(path, request->path);
        if (path->failed)
            return err_no_memory(err);
        if (!check_path(output, buffer_text(path), err))
            return false;
    }
    return request->to_folder || check_path(output, request->path, err);
}

static struct record_sink *open_sink(const struct record_output *output, const char *path, struct err *err) {
    /* A conversion can be repeated, but after a read-out the card may well be erased. */
    const enum output_sync sync = output->image ? OUTPUT_CACHED : OUTPUT_DURABLE;
    if (output->request.as_image)
        return image_sink_open(path, sync, err);
    if (output->request.as_plot)
        return svg_sink_open(path, sync, output->request.style.zone, &output->units, err);
    return text_sink_open(path, sync, &output->request.style, &output->units, err);
}

static struct record_sink *open_folder(const struct record_output *output, struct err *err) {
    if (!make_directories(buffer_text(&output->folder), err))
        return NULL;
    struct record_sink *sinks[CARD_FILES] = { 0 };
    for (unsigned file = 0; file < CARD_FILES; file++) {
        if (!is_selected(output, file))
            continue;
        sinks[file] = open_sink(output, buffer_text(&output->paths[file]), err);
        if (!sinks[file]) {
            while (file > 0)
                record_sink_free(sinks[--file]);
            return NULL;
        }
    }
    return split_sink_new(sinks, err);
}

static bool print_dry_run_json(const struct record_output *output, const struct card_layout *layout, struct err *err) {
    cJSON *document = cJSON_CreateObject();
    bool ok = cJSON_AddTrueToObject(document, "dry_run") != NULL;
    cJSON *files = cJSON_AddArrayToObject(document, "files");
    for (unsigned file = 0; ok && file < CARD_FILES; file++) {
        if (!is_selected(output, file))
            continue;
        cJSON *entry = cJSON_CreateObject();
        ok = cJSON_AddNumberToObject(entry, "number", file + 1) &&
             cJSON_AddStringToObject(entry, "name", file_name(&layout->files[file]).text) &&
             cJSON_AddStringToObject(entry, "output", buffer_text(&output->paths[file])) &&
             cJSON_AddItemToArray(files, entry);
        if (!ok)
            cJSON_Delete(entry);
    }
    if (ok && files)
        return cli_print_json(document, err);
    cJSON_Delete(document);
    return err_no_memory(err);
}

static bool print_dry_run(const struct record_output *output, const struct card_layout *layout, struct err *err) {
    if (output->cli->json)
        return print_dry_run_json(output, layout, err);
    if (output->request.as_image) {
        const char *path = output->request.path;
        printf("Would write the card as an image to %s\n", strcmp(path, "-") == 0 ? "stdout" : text_shown(path).text);
        return true;
    }
    for (unsigned file = 0; file < CARD_FILES; file++) {
        const char *path = buffer_text(&output->paths[file]);
        if (is_selected(output, file))
            printf("Would write %s as %s to %s\n", text_shown(file_name(&layout->files[file]).text).text,
                   output->request.extension, strcmp(path, "-") == 0 ? "stdout" : text_shown(path).text);
    }
    return true;
}

bool record_output_copy(struct record_output *output, struct record_source *source, struct err *err) {
    return record_output_copy_into(output, source, NULL, err);
}

bool record_output_copy_into(struct record_output *output, struct record_source *source, const char *subfolder,
                             struct err *err) {
    const struct record_request *request = &output->request;
    const struct card_layout *layout = &source->layout;
    struct cli *cli = output->cli;
    if (!select_files(output, layout, err) || !choose_folder(output, subfolder, err) ||
        !choose_paths(output, layout, err))
        return false;
    memset(&output->units, 0, sizeof output->units);
    if (output->plan && !plan_units(output->plan, layout, &output->units, err))
        return false;
    if (cli->dry_run)
        return print_dry_run(output, layout, err);

    struct record_sink *sink = request->to_folder ? open_folder(output, err) : open_sink(output, request->path, err);
    const bool ok = sink && records_copy(source, &output->selection, sink, cli->job, err);
    record_sink_free(sink);
    for (unsigned file = 0; ok && request->to_folder && file < CARD_FILES; file++)
        if (is_selected(output, file))
            job_note(cli->job, "wrote %s", text_shown(buffer_text(&output->paths[file])).text);
    return ok;
}
