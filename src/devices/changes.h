/* Changes to a device's settings: in words for people, and as the writes that make them. */
#pragma once

#include "sdo_client/client.h"

#define CHANGE_TEXT_CAPACITY 64
#define CHANGE_VALUE_LIMIT 64

struct change_write {
    struct object object;
    uint8_t data[CHANGE_VALUE_LIMIT];
    const uint8_t *long_data; /* borrowed; in place of `data` for a value that does not fit it */
    size_t size;
    bool is_command; /* never resent */
    bool clears;     /* a command, which has worked once the object reads 0 */
};

struct change {
    char name[CHANGE_TEXT_CAPACITY];                                     /* "file 1 size" */
    char old_text[CHANGE_TEXT_CAPACITY], new_text[CHANGE_TEXT_CAPACITY]; /* untrusted */
    bool erases;                                                         /* stored records go */
    bool needs_reset;                                                    /* it takes effect only after one */
    bool slow;                                                           /* the device may take long to confirm it */
    struct change_write writes[2];                                       /* two for a pair; none for an NMT state */
    size_t write_count;
    bool unfinished; /* in a list of applied changes: a write failed, so the device may hold either value */
};

/* Zero-initialise it. */
struct change_list {
    struct change *items;
    size_t count;
    bool failed; /* out of memory; it stays set, so a run of additions needs one check */
};

/* A change with no writes yet; the format gives its name. */
struct change change_new(const char *old_text, const char *new_text, const char *format, ...) PRINTF_LIKE(3, 4);
/* These add a write that is settled by reading if its confirmation is lost. */
void change_write_number(struct change *change, struct object object, size_t size, uint32_t value);
/* More than CHANGE_VALUE_LIMIT bytes are borrowed, and must outlive the change. */
void change_write_bytes(struct change *change, struct object object, const uint8_t *data, size_t size);
/* `text` fits `size` bytes of Windows-1252, and is padded with blanks. */
void change_write_name(struct change *change, struct object object, size_t size, const char *text);

const uint8_t *change_write_data(const struct change_write *write);
/* Makes the change, and adds it to `applied` unless the device refused it outright. */
bool change_apply(struct sdo_client *client, const struct change *change, struct change_list *applied, struct err *err);

void change_list_add(struct change_list *list, const struct change *change);
void change_list_free(struct change_list *list);
/* Makes the changes in order, and adds each one that it begins to `applied`. */
bool change_list_apply(struct sdo_client *client, const struct change_list *list, struct change_list *applied,
                       struct err *err);
/* True if `remaining` is empty; else ERR_DAMAGED, naming what the device did not keep. */
bool change_list_confirm(uint8_t node, const struct change_list *remaining, struct err *err);
