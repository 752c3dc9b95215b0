/* Device descriptions: EDS and DCF (CiA 306). */
#pragma once

#include "base/job.h"
#include "canopen/dictionary.h"

#define EDS_SIZE_LIMIT ((size_t)16 << 20)
#define EDS_LINE_LIMIT ((size_t)1 << 20)
#define EDS_ENTRY_LIMIT 200000                /* variables, with compact arrays and PDOs expanded; also sections */
#define EDS_EXPANDED_LIMIT ((size_t)32 << 20) /* their names and values */
#define EDS_FINDING_LIMIT 10000
#define EDS_TEXT_CAPACITY 256

/* Zero-initialise it, and release it with eds_free. */
struct eds {
    struct dictionary dictionary;
    char vendor_name[EDS_TEXT_CAPACITY], product_name[EDS_TEXT_CAPACITY];
    struct dictionary_number vendor_id, product_code, revision; /* of [DeviceInfo] */
    uint32_t bitrates[8];                                       /* that the device supports; unused places are 0 */
    bool supports_lss;
    uint8_t dummy_types; /* bit n: a PDO may map DEFTYPE n as a gap */
    bool is_dcf;         /* it has a commissioning section, or configured values */
    uint8_t node_id;     /* of a DCF; 0 if not given */
    uint32_t bitrate;    /* likewise */
};

/* Takes files as vendors write them. What is odd gets a warning with its line, the first few of them; `job` may be
 * NULL. ERR_INPUT for a file that is no EDS. */
bool eds_load(const char *path, struct eds *eds, struct job *job, struct err *err);
/* Likewise, from UTF-8 that ends with a NUL. `name` is for messages. */
bool eds_parse(const char *name, const char *text, struct eds *eds, struct job *job, struct err *err);
void eds_free(struct eds *eds);

struct eds_finding {
    uint32_t line; /* from 1; what is missing from the whole file is at line 1 */
    bool is_error;
    char text[240]; /* safe on a terminal */
};

/* Zero-initialise it, and free `findings`. */
struct eds_report {
    struct eds_finding *findings; /* by line; at most EDS_FINDING_LIMIT */
    size_t count;
    size_t errors, warnings; /* also those past the limit */
};

/* Loads the file, and lists where it departs from CiA 306. Fails only where eds_load does. */
bool eds_check(const char *path, struct eds *eds, struct eds_report *report, struct err *err);

/* ro, wo, rw, rwr, rww or const. */
const char *eds_access_name(const struct dictionary_entry *entry);
/* Appends an EDS, or with `is_dcf` a DCF with the entries' configured values. */
bool eds_write(const struct eds *eds, const char *file_name, struct buffer *text);
