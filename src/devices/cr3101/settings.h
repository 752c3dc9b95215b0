/* A CR3101's settings, and the changes that lead from one set of them to another. */
#pragma once

#include "devices/changes.h"
#include "devices/cr3101/card.h"

/* The part of the settings that matters to a job. Bit n stands for file or component n. */
struct cr3101_scope {
    bool card;  /* without it, the slot may be empty */
    bool sizes; /* of all files */
    uint8_t files;
    uint8_t pdos;                   /* their COB-IDs, which need no card */
    uint8_t components[CARD_FILES]; /* besides the active ones */
};

struct cr3101_settings {
    struct cr3101_slot slot;
    struct card_layout card;
    uint32_t twin_sizes[CARD_FILES]; /* 2003; unlike the files' sizes after an allocation that was cut short */
    uint32_t cob_ids[CARD_FILES];
    uint32_t startup, pdo_mode;
};

/* ERR_ABORTED if the scope needs a card and there is none. */
bool cr3101_read_settings(struct sdo_client *client, const struct cr3101_scope *scope, struct cr3101_settings *settings,
                          struct err *err);

struct cr3101_goal {
    struct cr3101_scope scope;
    struct cr3101_settings settings; /* pointers, counts, twin sizes, the slot and the PDO mode are not looked at */
    uint8_t renewed;                 /* files that are stopped and emptied on the way; a caller may add to them */
};

/* Renews the files whose records the wanted settings would destroy, or give another meaning. */
void cr3101_goal_init(struct cr3101_goal *goal, const struct cr3101_scope *scope, const struct cr3101_settings *found,
                      const struct cr3101_settings *wanted);
uint64_t cr3101_records_at_stake(const struct cr3101_settings *found, const struct cr3101_goal *goal);
/* A linear file puts itself into read mode when it is full, which looks the same as being put there. */
bool cr3101_full_or_stopped(const struct file_layout *file);

/* Each of these adds what is still to do in one stage. They are listed in the order that is safe. */
typedef void cr3101_stage(const struct cr3101_settings *found, const struct cr3101_goal *goal,
                          struct change_list *list);
cr3101_stage cr3101_list_stops;
cr3101_stage cr3101_list_sizes;
cr3101_stage cr3101_list_clearings;
cr3101_stage cr3101_list_card_settings;
cr3101_stage cr3101_list_node_settings;
cr3101_stage cr3101_list_modes;

/* What a user wants to know of those stages: without the stops, or clearings that lose nothing more. */
cr3101_stage cr3101_list_differences;
