/* The socketcand text protocol in raw mode, for both ends. No I/O. It has no remote frames. */
#pragma once

#include "can/frame.h"
#include "can/stream_splitter.h"

#define SOCKETCAND_MESSAGE_CAPACITY 72

/* A message is what stands between < and >, without blanks at its ends: "open can0". White space between messages is
 * not rubbish. */
enum stream_piece socketcand_split(struct stream_splitter *splitter, char byte);
/* What follows the first word, if that is `word`; else NULL. */
const char *socketcand_arguments(const char *message, const char *word);

/* Digits need no padding. An identifier is a 29-bit one if it has 8 digits or does not fit 11 bits. */

/* "send 605 2 40 18", from a client. */
bool socketcand_parse_send(const char *message, struct frame *frame);
/* "frame 585 23.424242 4018", from a server; the bytes may also stand apart. */
bool socketcand_parse_frame(const char *message, struct frame *frame);

/* These write a data frame with its brackets and a NUL, and return the length. */

size_t socketcand_format_send(const struct frame *frame, char out[SOCKETCAND_MESSAGE_CAPACITY]);
/* With a blank before the <, and two before the > if there is no data: python-can 4.1 needs both. */
size_t socketcand_format_frame(const struct frame *frame, int64_t epoch_us, char out[SOCKETCAND_MESSAGE_CAPACITY]);
