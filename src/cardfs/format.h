/* The bytes and the geometry of a card image, version 1 (docs/card-format.md). No I/O. */
#pragma once

#include "records/record.h"

#define IMAGE_VERSION 1
#define IMAGE_PAGE_SIZE 4096U
#define IMAGE_HEADER_SIZE 8192U
#define IMAGE_HEADERS_SIZE 16384U /* both copies */
#define IMAGE_STAMP_SIZE 24U      /* the first bytes of an image, which every commit changes */
#define IMAGE_JOURNAL_PAGES 1024U
#define IMAGE_CHECK_SIZE 4U
#define IMAGE_CHECKS_PER_PAGE (IMAGE_PAGE_SIZE / IMAGE_CHECK_SIZE)
#define IMAGE_MAX_GIB 16
#define IMAGE_MAX_PAGES (IMAGE_MAX_GIB * 262144U) /* without the journal */
#define RECORD_PREFIX_SIZE 10U                    /* time and modification bits */

struct file_storage {
    uint32_t crc;
    uint32_t epoch;  /* changes whenever the file is emptied */
    uint32_t blocks; /* set aside for it */
};

struct image_header {
    uint64_t sequence;
    struct card_layout layout;
    struct file_storage storage[CARD_FILES];
    uint32_t journal_start, journal_pages;
    uint32_t journal_targets[IMAGE_JOURNAL_PAGES];
};

struct file_geometry {
    uint32_t record_size, block_records;
    uint32_t table_page, data_page; /* the first of each */
};

/* ERR_INPUT unless the format can hold the file's names, mode and types. */
bool image_check_settings(const struct file_layout *file, struct err *err);
/* Empties every file and sets blocks aside for its size and slots. ERR_INPUT if they do not fit. */
bool image_allocate(struct image_header *header, struct err *err);

/* Fills IMAGE_HEADER_SIZE bytes. ERR_INPUT for a name that does not fit. */
bool image_encode_header(const struct image_header *header, uint8_t *bytes, struct err *err);
/* Decodes the copy in force from the first IMAGE_HEADERS_SIZE bytes of an image, and gives its number, 0 or 1. */
bool image_decode_headers(const uint8_t *bytes, struct image_header *header, size_t *copy, struct err *err);
/* Of one copy. */
bool image_header_is_sound(const uint8_t *bytes);
/* Whether either header in these IMAGE_HEADERS_SIZE bytes starts as ours do. */
bool image_has_magic(const uint8_t *bytes);

uint32_t image_record_size(const struct file_layout *file);
struct file_geometry image_geometry(const struct image_header *header, unsigned file);
/* The blocks that hold `records`. */
uint32_t image_blocks_for(const struct file_geometry *geometry, uint32_t records);
/* Whether a page holds records or their checks. */
bool image_page_in_use(const struct image_header *header, uint32_t page);
/* The page after the last one in use. */
uint32_t image_end_page(const struct image_header *header);

/* A block's check is its CRC XOR this. */
uint32_t image_block_tag(const struct image_header *header, unsigned file, uint32_t block);
