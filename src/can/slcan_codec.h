/* The slcan (Lawicel) text protocol, for both ends. No I/O. */
#pragma once

#include "can/frame.h"
#include "can/stream_splitter.h"

#define SLCAN_BELL '\a'
/* The longest frame, its CR and a NUL. */
#define SLCAN_LINE_CAPACITY 28

/* A line ends with CR, LF or both. A lone CR, which is an acknowledgement, is an empty message. A BEL is reported
 * wherever it stands, and does not end a line. */
enum stream_piece slcan_split(struct stream_splitter *splitter, char byte);

/* A t, T, r or R line without its end. A time stamp of 4 or 8 digits may follow, and is ignored. */
bool slcan_parse_frame(const char *line, struct frame *frame);
/* Writes the line with its CR and a NUL, and returns its length. */
size_t slcan_format_frame(const struct frame *frame, char line[SLCAN_LINE_CAPACITY]);

/* The digit that follows S, or 0 if slcan has none for this bit rate. */
char slcan_bitrate_code(uint32_t bitrate);
/* 0 unless `code` is '0'..'8'. */
uint32_t slcan_code_bitrate(char code);
