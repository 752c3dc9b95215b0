/* Device descriptions: EDS and DCF (CiA 306). */
#pragma once

#include "base/job.h"
#include "canopen/dictionary.h"

#define EDS_SIZE_LIMIT ((size_t)16 << 20)
#define EDS_TEXT_CAPACITY 256

/* Zero-initialise it, and release it with eds_free. */
struct eds {
    struct dictionary dictionary;
    char vendor_name[EDS_TEXT_CAPACITY], product_name[EDS_TEXT_CAPACITY];
    struct dictionary_number vendor_id, product_code, revision; /* of [DeviceInfo] */
    uint32_t bitrates[8];                                       /* that the device supports; unused places are 0 */
    bool is_dcf;      /* it has a commissioning section, or configured values */
    uint8_t node_id;  /* of a DCF; 0 if not given */
    uint32_t bitrate; /* likewise */
};

/* Takes files as vendors write them. What is odd gets a warning with its line, the first few of them; `job` may be
 * NULL. ERR_INPUT for a file that is no EDS. */
bool eds_load(const char *path, struct eds *eds, struct job *job, struct err *err);
/* Likewise, from UTF-8 that ends with a NUL. `name` is for messages. */
bool eds_parse(const char *name, const char *text, struct eds *eds, struct job *job, struct err *err);
void eds_free(struct eds *eds);

/* Appends an EDS, or with `is_dcf` a DCF with the entries' configured values. */
bool eds_write(const struct eds *eds, const char *file_name, struct buffer *text);
