/* What the harnesses share. They touch no file outside one private folder. */
#pragma once

#include "base/bytes.h"
#include "can/frame.h"
#include "records/pipeline.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

_Noreturn void fuzz_fail(const char *file, int line, const char *condition, const char *detail);
#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition, ""))
#define REQUIRE_OK(call, err) ((call) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #call, (err)->text))

/* The input as a stream of choices. Past its end, all bytes are zero. */
struct fuzz_input {
    const uint8_t *data;
    size_t size;
};

/* A little-endian number of up to 4 bytes. */
uint32_t fuzz_take(struct fuzz_input *input, size_t bytes);
/* A data frame of 8 bytes. */
struct frame fuzz_take_frame(struct fuzz_input *input, uint32_t id);
/* Requires all that struct frame promises. */
void fuzz_check_frame(const struct frame *frame);

/* The private folder, which is removed at exit. */
const char *fuzz_folder(void);
void fuzz_empty_folder(void);

struct fuzz_path {
    char text[256];
};
struct fuzz_path fuzz_path(const char *name);
/* Writes a file in the private folder. */
struct fuzz_path fuzz_file(const char *name, const void *data, size_t size);

/* File 1 is a direct one with a component of each type; file 2 is a ring that logs. */
struct card_layout fuzz_card_layout(void);
/* Writes such a card, with records in both files, into the private folder. */
struct fuzz_path fuzz_card(const char *name);
/* Copies the first few thousand records to nowhere, and frees the source. Accepts NULL. */
void fuzz_drain(struct record_source *source, bool as_whole_card);

/* A small device with PDOs, a string and a domain. */
extern const char fuzz_eds[];
