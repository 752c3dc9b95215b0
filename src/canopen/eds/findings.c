#include "canopen/eds/findings.h"

#include "base/text.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define WARNINGS_SHOWN 3

static void record(struct findings *findings, uint32_t line, bool is_error, const char *text) {
    struct eds_report *report = findings->report;
    struct eds_finding *grown = array_grow(report->findings, report->count, sizeof *grown);
    if (!grown) {
        findings->failed = true;
        return;
    }
    report->findings = grown;
    struct eds_finding *added = &grown[report->count++];
    *added = (struct eds_finding){ .line = line, .is_error = is_error };
    text_copy(added->text, sizeof added->text, text);
}

void finding(struct findings *findings, enum finding_kind kind, uint32_t line, const char *format, ...) {
    const bool is_error = kind == FINDING_FAULT || kind == FINDING_FORMALITY;
    struct eds_report *report = findings->report;
    if (report) {
        report->errors += is_error;
        report->warnings += !is_error;
        if (report->count == EDS_FINDING_LIMIT)
            return;
    } else if (kind == FINDING_FORMALITY || kind == FINDING_REMARK || ++findings->warned > WARNINGS_SHOWN) {
        return;
    }
    char text[1024];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    if (report)
        record(findings, line, is_error, text);
    else
        job_warn(findings->job, "%s:%" PRIu32 ": %s", findings->file_name, line, text);
}

static int by_line(const void *left, const void *right) {
    const struct eds_finding *a = left;
    const struct eds_finding *b = right;
    if (a->line != b->line)
        return a->line < b->line ? -1 : 1;
    return strcmp(a->text, b->text);
}

void findings_finish(struct findings *findings) {
    if (findings->report && findings->report->count > 0)
        qsort(findings->report->findings, findings->report->count, sizeof(struct eds_finding), by_line);
    if (findings->warned > WARNINGS_SHOWN)
        job_warn(findings->job, "%s: and %zu more; `canmem eds check` lists them", findings->file_name,
                 findings->warned - WARNINGS_SHOWN);
}
