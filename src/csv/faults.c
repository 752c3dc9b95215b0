#include "csv/faults.h"

#include "base/text.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void faults_add(struct faults *faults, uint64_t line, const char *format, ...) {
    if (faults->count++ >= FAULTS_LISTED)
        return;
    char text[512];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    buffer_printf(&faults->list, "%s%s:%" PRIu64 ": %s", faults->count > 1 ? "\n" : "", faults->name, line, text);
}

void faults_clear(struct faults *faults) {
    faults->count = 0;
    buffer_free(&faults->list);
}

bool faults_check(const struct faults *faults, struct err *err) {
    if (faults->count == 0)
        return true;
    err_format(err, ERR_INPUT, "%s has %" PRIu64 " fault%s, so nothing was written:\n%s", faults->name, faults->count,
               faults->count == 1 ? "" : "s", buffer_text(&faults->list));
    if (faults->count > FAULTS_LISTED)
        err_extend(err, "... and %" PRIu64 " more", faults->count - FAULTS_LISTED);
    return false;
}

struct cell_text cell_shown(const char *cell) {
    struct cell_text result;
    if (!text_copy(result.text, sizeof result.text - strlen("..."), text_shown(cell).text))
        memcpy(result.text + strlen(result.text), "...", sizeof "...");
    return result;
}
