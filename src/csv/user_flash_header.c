#include "csv/user_flash_header.h"

#include "csv/row.h"

#include <string.h>
#include <strings.h>

#define PADDING ";,\t "

/* Ends the text at its closing quote, and undoubles the others. */
static void unquote(char *text) {
    char *out = text;
    for (; *text && (*text != '"' || *++text == '"'); text++)
        *out++ = *text;
    *out = 0;
}

static enum header_key find_key(const char *text, size_t length) {
    static const char *const keys[] = {
        [HEADER_FILE_TYPE] = "filetype", [HEADER_NAME] = "name", [HEADER_VERSION] = "version"
    };
    char key[16];
    size_t used = 0;
    for (size_t i = 0; i < length && used + 1 < sizeof key; i++)
        if (text[i] != ' ' && text[i] != '_')
            key[used++] = text[i];
    key[used] = 0;
    for (enum header_key known = HEADER_FILE_TYPE; known <= HEADER_VERSION; known++)
        if (strcasecmp(key, keys[known]) == 0)
            return known;
    return HEADER_UNKNOWN;
}

/* #REF!, #NAME?, #N/A or ##### in place of an address must not make a comment of its row. */
static bool is_spreadsheet_error(const char *line) {
    const size_t length = strcspn(line, ";,\t\" =");
    const bool has_more = line[length + strspn(line + length, PADDING "\"")] != 0;
    return has_more && line[length] != ' ' && line[length] != '=' &&
           (strchr("!?#", line[length - 1]) || strncmp(line, "#N/A", length) == 0 ||
            strncmp(line, "#NV", length) == 0) &&
           length > 2;
}

enum header_key user_flash_header_parse(char *line, char **value) {
    line += strspn(line, PADDING);
    const bool is_quoted = line[0] == '"';
    if (line[is_quoted] != '#' || is_spreadsheet_error(line + is_quoted))
        return HEADER_NONE;
    line += is_quoted;
    if (is_quoted)
        unquote(line);
    size_t length = strlen(line);
    while (!is_quoted && length > 0 && strchr(PADDING, line[length - 1]))
        length--;
    line[length] = 0;
    char *equals = strchr(line, '=');
    if (!equals)
        return HEADER_COMMENT;
    *value = csv_trim(equals + 1);
    return find_key(line + 1, (size_t)(equals - line - 1));
}

static void take_text(char *field, size_t limit, const char *what, char *value, uint64_t line, struct faults *faults) {
    text_compose(value);
    size_t characters = 0;
    for (const char *at = value; *at; at++)
        characters += ((uint8_t)*at & 0xC0) != 0x80;
    if (characters > limit)
        faults_add(faults, line, "the %s \"%s\" has %zu characters, but at most %zu are allowed", what,
                   cell_shown(value).text, characters, limit);
    text_copy(field, 4 * limit + 1, value);
}

void user_flash_header_take(struct user_flash *flash, enum header_key key, char *value, unsigned *seen, uint64_t line,
                            struct faults *faults) {
    if (key == HEADER_UNKNOWN)
        faults_add(faults, line, "a header is #FileType=, #Name= or #Version=");
    else if (key != HEADER_COMMENT && (*seen >> key & 1))
        faults_add(faults, line, "this header is there twice");
    else if (key == HEADER_NAME)
        take_text(flash->name, USER_FLASH_NAME_LENGTH, "name", value, line, faults);
    else if (key == HEADER_VERSION)
        take_text(flash->version, USER_FLASH_VERSION_LENGTH, "version", value, line, faults);
    else if (key == HEADER_FILE_TYPE && strcmp(value, "0") != 0 && strcmp(value, "1") != 0)
        faults_add(faults, line, "the file type is 0 or 1, not \"%s\"", cell_shown(value).text);
    else if (key == HEADER_FILE_TYPE)
        flash->type = *value == '1' ? USER_FLASH_AS_STRUCT : USER_FLASH_AT_ADDRESSES;
    *seen |= 1u << key;
}

bool user_flash_detect(const struct csv_file *csv, bool *is_user_flash, struct err *err) {
    struct text_input *input = csv_file_text(csv, err);
    bool ok = input != NULL;
    *is_user_flash = false;
    while (ok && !*is_user_flash && text_input_line_number(input) < CSV_HEAD_LINES) {
        char *line;
        char *value;
        size_t length;
        ok = text_input_line(input, &line, &length, err);
        if (!ok || !line)
            break;
        *is_user_flash = user_flash_header_parse(line, &value) == HEADER_FILE_TYPE;
    }
    text_input_close(input);
    return ok;
}
