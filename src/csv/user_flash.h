/* ifm's user-flash CSV: texts and numbers at addresses, compiled to the bytes of a flash area (docs/user-flash.md). */
#pragma once

#include "base/job.h"
#include "base/text.h"
#include "base/value.h"
#include "csv/conventions.h"
#include "csv/file.h"

#define USER_FLASH_NAME_LENGTH 20
#define USER_FLASH_VERSION_LENGTH 12
#define USER_FLASH_SIZE_LIMIT (16u << 20)
#define USER_FLASH_ROW_LIMIT 250000
#define USER_FLASH_FILE_LIMIT ((size_t)64 << 20)
#define USER_FLASH_LABEL_CAPACITY 41

/* The values of #FileType. */
enum user_flash_type { USER_FLASH_AT_ADDRESSES = 0, USER_FLASH_AS_STRUCT = 1 };

struct user_flash_options {
    const char *charset; /* NULL for Windows-1252 */
    uint32_t alignment;  /* the largest in a structure: 1, 2 or 4 */
    enum decimal_mark mark;
};

struct user_flash_item {
    uint64_t line;
    uint32_t address; /* as the file gives it */
    uint32_t offset, size;
    const char *type_name; /* "WORD"; NULL for a string */
    size_t value_at, value_size;
    char comment[USER_FLASH_LABEL_CAPACITY]; /* its start */
};

/* Zero-initialise it, and release it with user_flash_free. */
struct user_flash {
    enum user_flash_type type;
    char name[4 * USER_FLASH_NAME_LENGTH + 1];
    char version[4 * USER_FLASH_VERSION_LENGTH + 1];
    uint32_t alignment;
    struct user_flash_item *items; /* by offset */
    size_t count;
    struct buffer bytes;
};

/* Whether the file has a #FileType header, and so is no preset table. */
bool user_flash_detect(const struct csv_file *csv, bool *is_user_flash, struct err *err);
/* Reads and checks the whole file; ERR_INPUT lists its faults. */
bool user_flash_read(const struct csv_file *csv, const struct user_flash_options *options, struct user_flash *flash,
                     struct job *job, struct err *err);
/* ERR_INPUT names the rows that end past `capacity`. */
bool user_flash_check_fit(const struct user_flash *flash, const char *name, uint32_t capacity, struct err *err);
void user_flash_free(struct user_flash *flash);
