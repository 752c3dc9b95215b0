/* Errors: a code for programs and a text for people. Each caller adds the context that it alone knows. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

enum err_code {
    ERR_NONE,
    ERR_IO,          /* file or system error */
    ERR_INPUT,       /* bad usage or input file; nothing was written to a device or image */
    ERR_TIMEOUT,     /* no answer */
    ERR_PROTOCOL,    /* malformed answer */
    ERR_BUS,         /* the bus is unusable, so a retry is pointless */
    ERR_ABORTED,     /* the device refused; see sdo_abort */
    ERR_DAMAGED,     /* failed CRC, wrong size, or a read-back that differs */
    ERR_UNSAFE,      /* wrong device, or it needs --erase or --yes */
    ERR_DIFFERS,     /* --check found differences */
    ERR_INTERRUPTED, /* a signal ended the job */
};

struct err {
    enum err_code code;
    uint32_t sdo_abort;
    char text[8192]; /* holds a list of faults, one to a line */
};

void err_format(struct err *err, enum err_code code, const char *format, ...) PRINTF_LIKE(3, 4);
void err_format_errno(struct err *err, const char *format, ...) PRINTF_LIKE(2, 3);
void err_prepend(struct err *err, const char *format, ...) PRINTF_LIKE(2, 3);
void err_extend(struct err *err, const char *format, ...) PRINTF_LIKE(2, 3);

static inline bool err_failed(void) {
    return false;
}

/* All of these yield false, for `return err_set(...)`. They are macros so that static analysis can see that. */

/* err_set(err, code, format, ...) */
#define err_set(...) (err_format(__VA_ARGS__), err_failed())
/* err_errno(err, format, ...): ERR_IO, with ": " and the text for errno after the message. */
#define err_errno(...) (err_format_errno(__VA_ARGS__), err_failed())
/* err_wrap(err, format, ...): keeps the code and puts "context: " in front. */
#define err_wrap(...) (err_prepend(__VA_ARGS__), err_failed())
/* err_hint(err, format, ...): keeps the code and adds a line, such as what to try. */
#define err_hint(...) (err_extend(__VA_ARGS__), err_failed())
#define err_no_memory(err) err_set(err, ERR_IO, "out of memory")
