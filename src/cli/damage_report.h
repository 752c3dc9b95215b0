/* What `card verify`, `card repair` and `convert --salvage` say about damage (docs/cards.md). */
#pragma once

#include "cardfs/damage.h"
#include "cli/cli.h"

/* A warning for each damaged range, file and header copy. */
void damage_warn(struct job *job, const char *image, const struct card *card, const struct card_damage *damage);
/* Adds "sound", "lost", "damaged_header" and "files". False if memory ran out. */
bool damage_add_json(cJSON *object, const struct card *card, const struct card_damage *damage);
/* True if no record is affected; else ERR_DAMAGED with the totals. */
bool damage_verdict(const char *image, const struct card *card, const struct card_damage *damage, struct err *err);
/* For an image made from the sound records. */
void damage_warn_closed_up(struct job *job, const struct card *card, const struct card_damage *damage);

/* A new object at the end of `array`, or NULL. */
cJSON *json_append_object(cJSON *array);
/* Prints the document if it is `complete`, and deletes it. */
bool json_print_if(bool complete, cJSON *document, struct err *err);
/* Adds null for a `text` of NULL. */
bool json_add_text(cJSON *object, const char *key, const char *text);
