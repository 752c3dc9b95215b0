#include "canopen/eds/eds.h"

#include "base/input.h"
#include "base/text.h"
#include "base/text_input.h"
#include "canopen/eds/conformity.h"
#include "canopen/eds/header.h"
#include "canopen/eds/objects.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* What the text plainly is instead, or NULL. */
static const char *other_format(const char *text) {
    text += strspn(text, " \t\r\n");
    if (text[0] == '<')
        return "XML; for an XDD or XDC, ask the vendor for the EDS";
    if (text[0] == '{' || (text[0] == '[' && strchr("{[\"]", text[1 + strspn(text + 1, " \t\r\n")])))
        return "JSON";
    return NULL;
}

static bool parse(char *text, struct eds *eds, struct findings *findings, struct err *err) {
    if (strncmp(text, "\xEF\xBB\xBF", 3) == 0)
        text += 3;
    const char *format = other_format(text);
    if (format)
        return err_set(err, ERR_INPUT, "%s is no EDS or DCF: it looks like %s", findings->file_name, format);
    struct sections sections = { 0 };
    struct compact_pdos pdos = { 0 };
    struct reader reader = { .eds = eds, .sections = &sections, .findings = findings, .err = err };
    bool ok = sections_split(text, &sections, findings, err);
    if (ok) {
        header_read(&reader, &pdos);
        ok = objects_read(&reader, &pdos);
    }
    if (ok && eds->dictionary.count == 0)
        ok = err_set(err, ERR_INPUT, "%s is no EDS or DCF: it describes no variable", findings->file_name);
    if (ok && findings->report)
        conformity_check(&reader, &pdos);
    if (ok && findings->failed)
        ok = err_no_memory(err);
    if (ok)
        findings_finish(findings);
    else
        eds_free(eds);
    reader_free(&reader);
    sections_free(&sections);
    return ok;
}

/* A file that several tools have edited may be UTF-8 in one line and Windows-1252 in the next. */
static bool decode_mixed(struct buffer *text, struct err *err) {
    struct buffer raw = *text;
    *text = (struct buffer){ 0 };
    for (size_t at = 0; at < raw.size;) {
        char encoded[4];
        uint32_t code_point;
        const size_t length = utf8_decode(buffer_text(&raw) + at, raw.size - at, &code_point);
        buffer_append(text, encoded, utf8_encode(length ? code_point : cp1252_decode(raw.data[at]), encoded));
        at += length ? length : 1;
    }
    buffer_free(&raw);
    return !text->failed || err_no_memory(err);
}

static bool can_read_again(const char *path) {
    struct stat status;
    return strcmp(path, "-") != 0 && stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

static bool has_nul(const struct buffer *text) {
    return strlen(buffer_text(text)) != text->size;
}

static bool is_ascii(const struct buffer *text) {
    uint64_t all = 0;
    size_t at = 0;
    for (uint64_t word; at + sizeof word <= text->size; at += sizeof word) {
        memcpy(&word, text->data + at, sizeof word);
        all |= word;
    }
    for (; at < text->size; at++)
        all |= text->data[at];
    return !(all & UINT64_C(0x8080808080808080));
}

static bool read_text(const char *path, struct buffer *text, struct err *err) {
    if (!can_read_again(path))
        return text_input_read_all(path, EDS_SIZE_LIMIT, text, err);
    if (!input_read_all(path, EDS_SIZE_LIMIT, text, err))
        return false;
    if (!has_nul(text))
        return is_ascii(text) || decode_mixed(text, err);
    /* UTF-16, or no text at all. */
    buffer_truncate(text, 0);
    if (text_input_read_all(path, EDS_SIZE_LIMIT, text, err))
        return true;
    return err->code == ERR_INPUT ? err_wrap(err, "%s is no EDS or DCF", path) : false;
}

static bool load(const char *path, struct eds *eds, struct findings *findings, struct err *err) {
    struct buffer text = { 0 };
    char empty[] = "";
    bool ok = read_text(path, &text, err);
    if (ok && has_nul(&text))
        ok = err_set(err, ERR_INPUT, "%s is no EDS or DCF: it is not text", path);
    ok = ok && parse(text.data ? (char *)text.data : empty, eds, findings, err);
    buffer_free(&text);
    return ok;
}

bool eds_parse(const char *name, const char *text, struct eds *eds, struct job *job, struct err *err) {
    if (strlen(text) > EDS_SIZE_LIMIT)
        return err_set(err, ERR_INPUT, "%s is larger than %zu MiB, which is the limit", name, EDS_SIZE_LIMIT >> 20);
    char *copy = strdup(text);
    if (!copy)
        return err_no_memory(err);
    const bool ok = parse(copy, eds, &(struct findings){ .file_name = name, .job = job }, err);
    free(copy);
    return ok;
}

bool eds_load(const char *path, struct eds *eds, struct job *job, struct err *err) {
    return load(path, eds, &(struct findings){ .file_name = path, .job = job }, err);
}

bool eds_check(const char *path, struct eds *eds, struct eds_report *report, struct err *err) {
    return load(path, eds, &(struct findings){ .file_name = path, .report = report }, err);
}

void eds_free(struct eds *eds) {
    dictionary_free(&eds->dictionary);
    *eds = (struct eds){ 0 };
}
