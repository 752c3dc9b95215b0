/* What the parts of the virtual CR3101 share. Whatever lives on the card is read from the card every time, since
 * users may change or swap the image between commands. Files and components count from 0. */
#pragma once

#include "cardfs/card.h"
#include "sim/node.h"

#define DRIFT_MAX_PPM 100000
#define LED_AFTERGLOW_US US_PER_S

enum logger_index {
    INDEX_ERROR_REGISTER = 0x1001,
    INDEX_STATE_REGISTER = 0x1002,
    INDEX_GUARD_TIME = 0x100C,
    INDEX_LIFE_TIME_FACTOR = 0x100D,
    INDEX_STORE = 0x1010,
    INDEX_RESTORE = 0x1011,
    INDEX_EMCY_COB_ID = 0x1014,
    INDEX_RPDO = 0x1400, /* + file */
    INDEX_CARD_NAME = 0x2000,
    INDEX_CARD_STATUS = 0x2001,
    INDEX_ALLOCATION = 0x2002, /* a pair */
    INDEX_CLOCK = 0x2010,
    INDEX_NODE_ID = 0x20F0, /* a pair */
    INDEX_BITRATE = 0x20F2, /* a pair */
    INDEX_STARTUP = 0x20F4,
    INDEX_PDO_MODE = 0x20F5,
    INDEX_FILES = 0x3000,   /* + FILE_STRIDE * file + enum logger_file_part */
    INDEX_RECORDS = 0x5000, /* + FILE_STRIDE * file */
    FILE_STRIDE = 0x100,
};

enum logger_file_part {
    PART_NAME = 0x00,
    PART_ACTIVE = 0x01,
    PART_CONFIG = 0x03,
    PART_POINTER = 0x04, /* assumption: a pair, like the allocation */
    PART_COUNT = 0x06,
    PART_COMPONENT = 0x10, /* + component */
};

enum logger_pdo_mode { PDO_MODE_LOGGING, PDO_MODE_READ };
enum logger_status_sub { SUB_INSERTED = 1, SUB_CARD_TYPE, SUB_PROTECTED, SUB_CAPACITY };
enum logger_config_sub { SUB_MODE = 1, SUB_RING, SUB_INTERVAL };

/* Of a record; those of its time are the clock's too. */
enum logger_record_sub {
    SUB_MILLISECOND = 1,
    SUB_SECOND,
    SUB_MINUTE,
    SUB_HOUR,
    SUB_DAY,
    SUB_MONTH,
    SUB_YEAR,
    SUB_FIRST_VALUE,
    SUB_CHANGED = 0x10, /* assumption: the manual names the modification field but not its place */
};

/* Where the manual is silent, a real logger might choose otherwise. Each is 0 for the usual choice. */
enum logger_habit {
    HABIT_PADDING,
    HABIT_MODIFICATION_FIELD,
    HABIT_POINTER_BASE,
    HABIT_RECORD_SIZE,
    HABIT_PDO_PADDING,
    HABIT_MODE_SWITCH,
    HABIT_ALLOCATION,
    HABIT_PDO_POINTER,
    HABIT_COUNT,
};

/* The other choices. The numbers are part of the saved state. */
enum {
    PADDED_WITH_SPACES = 1,
    NO_MODIFICATION_FIELD = 1,
    POINTER_FROM_0 = 1,
    RECORDS_PADDED = 1,
    SPARE_RUBBISH = 1,
    SPARE_LEFT_OUT = 2,
    SWITCH_AT_POWER_ON = 1,
    ALLOCATION_RESETS = 1,
    REQUEST_MOVES_POINTER = 1,
};

/* Two objects whose value counts once both hold it. A half that is not waiting shows the value in force. */
struct logger_pair {
    bool waiting[2];
    uint32_t value[2];
};

/* The record that a logging file is putting together. */
struct logger_draft {
    uint32_t values[FILE_COMPONENTS];
    uint16_t changed;
    uint64_t due_us; /* 0 while no cycle or window runs */
    uint32_t types;  /* those of the components when the values came */
};

/* Reading needs a mode and a pointer, so the device holds those that a protected card cannot take. */
struct logger_held {
    bool is_held;
    enum file_mode mode;
    uint32_t pointer;
};

struct logger_file {
    struct logger_pair size, pointer;
    struct logger_draft draft;
    struct logger_held held;

    /* Not saved, since the image may be another one next time. */
    struct file_layout shown; /* the card's, with what is held */
    bool crc_matches;
    bool is_stuck; /* its next slot cannot be written */
};

/* It shows the network's time until it is set. */
struct logger_clock {
    bool is_set;
    struct record_time shown; /* at set_us; on the way to a new date, the day may be past the end of the month */
    uint64_t set_us;
    int32_t drift_ppm; /* 0 unless it is set */
};

struct logger {
    struct sim_node *node;
    struct card *card; /* NULL if none is inserted, or it is unreadable */
    bool is_unreadable;
    bool is_protected;
    bool records_are_padded; /* by the last allocation */
    bool check_is_due;
    uint8_t damaged_files; /* a bit for each that has been reported */
    struct logger_file files[CARD_FILES];
    struct logger_clock clock;
    uint8_t pdo_mode; /* 20F5 as it was at the last reset */
    bool restore_at_reset;
    bool battery_is_low, battery_is_reported;
    uint64_t card_busy_until_us, bus_busy_until_us; /* for the LEDs */
    uint8_t habits[HABIT_COUNT];
};

static inline unsigned logger_file_of(struct object object) {
    return object.index / FILE_STRIDE % CARD_FILES;
}

static inline bool logger_has_card(const struct logger *logger) {
    return logger->card || logger->is_unreadable;
}

/* Needs a card. For the number of slots, use logger_slots. */
static inline const struct file_layout *logger_layout(const struct logger *logger, unsigned file) {
    return logger->files[file].held.is_held ? &logger->files[file].shown : &card_layout(logger->card)->files[file];
}

/* dictionary.c */
void logger_describe(struct dictionary *dictionary);

/* state.c */
void logger_state(struct sim_node *node, struct sim_state state);

/* settings.c */
extern const struct sim_setting logger_settings[];

/* leds.c */
void logger_facts(const struct sim_node *node, struct sim_facts *facts);

/* faults.c */
/* Reports a low battery, and checks the card, if either is due. */
void logger_self_test(struct logger *logger);
/* For a card that is absent or unreadable. */
enum sdo_abort logger_report_no_access(struct logger *logger);
void logger_report_limit(struct logger *logger, unsigned file);
/* Turns a failure of the card image into the device's answer. */
enum sdo_abort logger_card_failed(struct logger *logger, const struct err *cause);
/* The same for an access to records, which may have met damage. */
enum sdo_abort logger_file_failed(struct logger *logger, unsigned file, const struct err *cause);

/* clock.c */
struct record_time logger_clock_now(const struct logger *logger);
void logger_clock_set(struct logger *logger, unsigned sub, uint32_t value);
void logger_clock_set_drift(struct logger *logger, int32_t drift_ppm);
void logger_clock_state(struct logger_clock *clock, struct sim_state state);
uint32_t logger_time_field(const struct record_time *time, unsigned sub);
void logger_set_time_field(struct record_time *time, unsigned sub, uint32_t value);

/* card_objects.c: 2000, 2002, 2003 and 3xxx. They need a card. */
enum sdo_abort logger_read_card_object(struct logger *logger, const struct dictionary_entry *entry,
                                       struct buffer *value);
enum sdo_abort logger_write_card_object(struct logger *logger, struct object object, const uint8_t *value, size_t size);

/* record_objects.c: 5x00. They need a card. */
size_t logger_record_field_size(const struct logger *logger, const struct dictionary_entry *entry);
enum sdo_abort logger_read_record(struct logger *logger, const struct dictionary_entry *entry, struct buffer *value);
enum sdo_abort logger_write_record(struct logger *logger, struct object object, uint32_t value);

/* pdo_read.c. It needs a card. */
void logger_answer_request(struct logger *logger, const struct frame *request);

/* slot.c */
bool logger_create_image(const char *path, struct err *err);
bool logger_open_image(struct sim_node *node, const char *path, struct err *err);
bool logger_flush_image(struct sim_node *node, struct err *err);
/* Drops all that the device knew of its card, open records included, and makes a check due. */
void logger_forget_card(struct sim_node *node);
void logger_eject_card(struct sim_node *node);
void logger_protect(struct logger *logger, bool is_protected);
void logger_check_card(struct logger *logger);
/* The rest need a card. */
uint32_t logger_slots(const struct logger *logger, unsigned file);
/* With a protected card, only mode and pointer are taken, and held in the device. */
enum sdo_abort logger_save_layout(struct logger *logger, unsigned file, const struct file_layout *layout);
/* Address 0 holds zeros. */
enum sdo_abort logger_load(struct logger *logger, unsigned file, uint32_t address, struct record *record);
/* Reads the record that 5x00 shows. Its address is 0, and it holds zeros, if the pointer selects none. */
enum sdo_abort logger_load_current(struct logger *logger, unsigned file, struct record *record);
enum sdo_abort logger_store(struct logger *logger, unsigned file, const struct record *record);

/* logging.c. All but the last two need a card. */
/* Takes the values of the components in `changed`, as the file's mode says. */
enum sdo_abort logger_take_values(struct logger *logger, unsigned file, const uint32_t values[FILE_COMPONENTS],
                                  uint16_t changed);
/* Stores a record whose window is open, and stops the file's timer. */
void logger_interrupt(struct logger *logger, unsigned file);
void logger_receive(struct sim_node *node, const struct frame *frame);
uint64_t logger_advance(struct sim_node *node);
