#include "base/output.h"
#include "base/text.h"
#include "cli/cmd_eds_show.h"
#include "cli/options.h"
#include "devices/describe.h"
#include "devices/driver.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char *severity(const struct eds_finding *finding) {
    return finding->is_error ? "error" : "warning";
}

static cJSON *report_json(const char *path, const struct eds_report *report) {
    cJSON *json = cJSON_CreateObject();
    bool ok = cJSON_AddStringToObject(json, "file", path) &&
              cJSON_AddNumberToObject(json, "errors", (double)report->errors) &&
              cJSON_AddNumberToObject(json, "warnings", (double)report->warnings);
    cJSON *findings = cJSON_AddArrayToObject(json, "findings");
    for (size_t i = 0; ok && findings && i < report->count; i++) {
        const struct eds_finding *finding = &report->findings[i];
        cJSON *item = cJSON_CreateObject();
        ok = cJSON_AddItemToArray(findings, item) && cJSON_AddNumberToObject(item, "line", finding->line) &&
             cJSON_AddStringToObject(item, "severity", severity(finding)) &&
             cJSON_AddStringToObject(item, "text", finding->text);
    }
    if (ok && findings)
        return json;
    cJSON_Delete(json);
    return NULL;
}

static bool print_report(const struct cli *cli, const struct eds_report *report, size_t variables, struct err *err) {
    const char *path = cli->operands[0];
    if (cli->json && !cli_print_json(report_json(path, report), err))
        return false;
    for (size_t i = 0; !cli->json && i < report->count; i++)
        printf("%s:%" PRIu32 ": %s: %s\n", path, report->findings[i].line, severity(&report->findings[i]),
               report->findings[i].text);
    fflush(stdout);
    if (report->count < report->errors + report->warnings)
        job_warn(cli->job, "only %zu findings are listed, which is the limit", report->count);
    if (report->errors > 0)
        return err_set(err, ERR_INPUT, "%s: %zu error%s, %zu warning%s", path, report->errors,
                       report->errors == 1 ? "" : "s", report->warnings, report->warnings == 1 ? "" : "s");
    job_note(cli->job, "%s: %zu variables, no errors, %zu warning%s", path, variables, report->warnings,
             report->warnings == 1 ? "" : "s");
    return true;
}

static bool run_check(struct cli *cli, struct err *err) {
    struct eds eds = { 0 };
    struct eds_report report = { 0 };
    const bool ok =
        eds_check(cli->operands[0], &eds, &report, err) && print_report(cli, &report, eds.dictionary.count, err);
    free(report.findings);
    eds_free(&eds);
    return ok;
}

static const struct device_driver *find_driver(const char *name, struct err *err) {
    for (size_t i = 0; device_driver_at(i); i++)
        if (strcasecmp(device_driver_at(i)->name, name) == 0 ||
            (device_driver_at(i)->alias && strcasecmp(device_driver_at(i)->alias, name) == 0))
            return device_driver_at(i);
    struct buffer names = { 0 };
    for (size_t i = 0; device_driver_at(i); i++)
        buffer_printf(&names, "%s%s", i ? ", " : "", device_driver_at(i)->name);
    err_format(err, ERR_INPUT, "\"%s\" is no built-in device; use %s", text_shown(name).text, buffer_text(&names));
    buffer_free(&names);
    return NULL;
}

static bool run_export(struct cli *cli, struct err *err) {
    const struct device_driver *driver = find_driver(cli->operands[0], err);
    if (!driver)
        return false;
    const char *path = cli_value(cli, &option_output) ? cli_value(cli, &option_output) : "-";
    /* Named after the model, so that the bytes do not depend on where they go. */
    char file_name[64];
    snprintf(file_name, sizeof file_name, "%s.eds", driver->name);
    struct eds eds = { 0 };
    struct buffer text = { 0 };
    bool ok = describe_as_eds(driver, &eds, err) && (eds_write(&eds, file_name, &text) || err_no_memory(err));
    if (ok && cli->dry_run && strcmp(path, "-") != 0)
        job_note(cli->job, "would write %zu variables to %s", eds.dictionary.count, path);
    else if (ok)
        ok = output_write_file(path, OUTPUT_CACHED, text.data, text.size, err);
    buffer_free(&text);
    eds_free(&eds);
    return ok;
}

const struct command eds_commands[] = {
    { .name = "eds show",
      .operands = "FILE",
      .min_operands = 1,
      .max_operands = 1,
      .summary = "List what an EDS or DCF describes",
      .details = "$NODEID is resolved with --node, or else with the node ID of a DCF. A ? marks what cannot be read.",
      .examples = "canmem eds show drive.eds\ncanmem eds show drive.eds --node 9 --json",
      .run = run_eds_show },
    { .name = "eds check",
      .operands = "FILE",
      .min_operands = 1,
      .max_operands = 1,
      .summary = "Check an EDS or DCF strictly",
      .details =
          "Lists each finding with its line, and exits 2 if any is an error. Other commands still load such a file.",
      .examples = "canmem eds check drive.eds",
      .run = run_check },
    { .name = "eds export",
      .operands = "MODEL",
      .min_operands = 1,
      .max_operands = 1,
      .summary = "Write the EDS of a built-in device",
      .examples = "canmem eds export CR3101 -o cr3101.eds",
      .options = (const struct cli_option *const[]){ &option_output, NULL },
      .run = run_export },
    { 0 },
};
