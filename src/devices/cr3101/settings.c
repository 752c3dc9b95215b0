#include "devices/cr3101/settings.h"

#include "base/quantity.h"
#include "devices/cr3101/objects.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static bool has_bit(unsigned bits, unsigned n) {
    return (bits >> n & 1) != 0;
}

static struct object cob_id_object(unsigned file) {
    return object_at(CR3101_RPDO + file, 1);
}

bool cr3101_read_settings(struct sdo_client *client, const struct cr3101_scope *scope, struct cr3101_settings *settings,
                          struct err *err) {
    *settings = (struct cr3101_settings){ 0 };
    if (!sdo_read_number(client, object_at(CR3101_STARTUP, 0), 1, &settings->startup, err))
        return false;
    if (!sdo_read_number(client, object_at(CR3101_PDO_MODE, 0), 1, &settings->pdo_mode, err) && !sdo_is_missing(err))
        return false;
    for (unsigned n = 0; n < CARD_FILES; n++)
        if (has_bit(scope->pdos, n) && !sdo_read_number(client, cob_id_object(n), 4, &settings->cob_ids[n], err))
            return false;
    if (!scope->card)
        return true;
    if (!cr3101_require_card(client, &settings->slot, err) ||
        !cr3101_read_card(client, scope->files, scope->components, &settings->card, err))
        return false;
    for (unsigned n = 0; scope->sizes && n < CARD_FILES; n++)
        if (!sdo_read_number(client, object_at(CR3101_ALLOCATION + 1, n + 1), 4, &settings->twin_sizes[n], err))
            return false;
    return true;
}

static bool size_differs(const struct cr3101_settings *found, const struct cr3101_goal *goal, unsigned n) {
    const uint32_t size = goal->settings.card.files[n].size;
    return goal->scope.sizes && (found->card.files[n].size != size || found->twin_sizes[n] != size);
}

static bool reallocates(const struct cr3101_settings *found, const struct cr3101_goal *goal) {
    for (unsigned n = 0; n < CARD_FILES; n++)
        if (size_differs(found, goal, n))
            return true;
    return false;
}

bool cr3101_full_or_stopped(const struct file_layout *file) {
    return file->mode == FILE_MODE_READ && !file->ring && file->count > 0;
}

/* A new name is only a label, but one taken over from another component would mislabel stored values. */
static bool names_move(const struct file_layout *found, const struct file_layout *wanted) {
    for (unsigned c = 0; c < FILE_COMPONENTS; c++) {
        const char *name = wanted->components[c].name;
        if (!file_has_component(wanted, c) || text_equal_nocase(name, found->components[c].name))
            continue;
        for (unsigned other = 0; other < FILE_COMPONENTS; other++)
            if (file_has_component(found, other) && text_equal_nocase(name, found->components[other].name))
                return true;
    }
    return false;
}

/* Whether logging as wanted would simply go on after the newest record. */
static bool can_log_on(const struct file_layout *found, const struct file_layout *wanted) {
    if (file_is_logging(found) && found->ring == wanted->ring)
        return true;
    if (found->count == 0)
        return found->pointer == 0 || file_is_logging(found);
    if (cr3101_full_or_stopped(found))
        return false;
    const bool paused_ring = found->ring && wanted->ring && found->mode == FILE_MODE_READ;
    return found->pointer >= found->count || paused_ring;
}

void cr3101_goal_init(struct cr3101_goal *goal, const struct cr3101_scope *scope, const struct cr3101_settings *found,
                      const struct cr3101_settings *wanted) {
    *goal = (struct cr3101_goal){ .scope = *scope, .settings = *wanted };
    if (reallocates(found, goal))
        goal->renewed = UINT8_MAX;
    for (unsigned n = 0; n < CARD_FILES; n++) {
        const struct file_layout *from = &found->card.files[n], *to = &wanted->card.files[n];
        if (!has_bit(scope->files, n))
            continue;
        goal->scope.components[n] |= to->active;
        if (!file_same_types(from, to) || names_move(from, to) || (file_is_logging(to) && !can_log_on(from, to)))
            goal->renewed |= (uint8_t)(1U << n);
    }
}

uint64_t cr3101_records_at_stake(const struct cr3101_settings *found, const struct cr3101_goal *goal) {
    uint64_t records = 0;
    for (unsigned n = 0; n < CARD_FILES; n++)
        if (has_bit(goal->renewed, n))
            records += found->card.files[n].count;
    return records;
}

struct words {
    char text[CHANGE_TEXT_CAPACITY];
};

PRINTF_LIKE(1, 2) static struct words words(const char *format, ...) {
    struct words result;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(result.text, sizeof result.text, format, arguments);
    va_end(arguments);
    return result;
}

static struct words mode_words(enum file_mode mode) {
    return file_mode_name(mode) ? words("%s", file_mode_name(mode)) : words("0x%02X", (unsigned)mode);
}

static struct words type_words(uint16_t deftype) {
    const struct value_type *type = component_type(deftype);
    return type ? words("%s", type->iec_name) : words("0x%04X", (unsigned)deftype);
}

static struct words active_words(uint8_t active) {
    struct words result = words("none");
    size_t length = 0;
    for (unsigned c = 0; c < FILE_COMPONENTS; c++)
        if (has_bit(active, c))
            length += (size_t)snprintf(result.text + length, sizeof result.text - length, "%s%u", length > 0 ? "," : "",
                                       c + 1);
    return result;
}

static struct words cob_id_words(uint32_t cob_id) {
    if (cob_id & COB_ID_INVALID)
        return words("off");
    return words("0x%0*" PRIX32, cob_id & COB_ID_EXTENDED ? 8 : 3, cob_id & FRAME_EXTENDED_ID_MAX);
}

static struct words startup_words(uint32_t startup) {
    return startup > 1 ? words("%" PRIu32, startup) : words("%soperational", startup ? "" : "pre-");
}

static struct quantity_text interval_words(uint32_t interval_10ms) {
    return format_duration(10 * US_PER_MS * interval_10ms);
}

static void add_number(struct change_list *list, struct change change, struct object object, size_t size,
                       uint32_t value) {
    change_write_number(&change, object, size, value);
    change_list_add(list, &change);
}

static void add_name(struct change_list *list, const char *what, const char *from, const char *to, struct object object,
                     size_t size) {
    if (strcmp(from, to) == 0)
        return;
    struct change change = change_new(from, to, "%s", what);
    change_write_name(&change, object, size, to);
    change_list_add(list, &change);
}

static void add_mode(struct change_list *list, unsigned n, const struct file_layout *file, enum file_mode mode) {
    if (file->mode == mode)
        return;
    const struct words from = cr3101_full_or_stopped(file) ? words("full or stopped") : mode_words(file->mode);
    add_number(list, change_new(from.text, mode_words(mode).text, "file %u mode", n + 1),
               cr3101_file_object(n, CR3101_FILE_CONFIG, CR3101_CONFIG_MODE), 1, mode);
}

void cr3101_list_stops(const struct cr3101_settings *found, const struct cr3101_goal *goal, struct change_list *list) {
    for (unsigned n = 0; n < CARD_FILES; n++) {
        const struct file_layout *file = &found->card.files[n];
        const bool ends_logging =
            has_bit(goal->scope.files, n) && file_is_logging(file) && !file_is_logging(&goal->settings.card.files[n]);
        /* Direct mode is stopped too, since it stores what its PDO brings. */
        if (file_in_use(file) && (has_bit(goal->renewed, n) || ends_logging))
            add_mode(list, n, file, FILE_MODE_READ);
    }
}

static void add_size(const struct cr3101_settings *found, const struct cr3101_goal *goal, unsigned n,
                     struct change_list *list) {
    const uint32_t first = found->card.files[n].size, twin = found->twin_sizes[n];
    const uint32_t size = goal->settings.card.files[n].size;
    const struct words from = first == twin ? words("%s", format_size(first).text)
                                            : words("%s or %s", format_size(first).text, format_size(twin).text);
    struct change change = change_new(from.text, format_size(size).text, "file %u size", n + 1);
    change.slow = true;
    change.erases = cr3101_records_at_stake(found, goal) > 0;
    change_write_number(&change, object_at(CR3101_ALLOCATION, n + 1), 4, size);
    change_write_number(&change, object_at(CR3101_ALLOCATION + 1, n + 1), 4, size);
    change_list_add(list, &change);
}

void cr3101_list_sizes(const struct cr3101_settings *found, const struct cr3101_goal *goal, struct change_list *list) {
    /* Files shrink before others grow, so that the card is never overbooked. */
    for (int growing = 0; growing <= 1; growing++)
        for (unsigned n = 0; n < CARD_FILES; n++) {
            const uint32_t size = goal->settings.card.files[n].size;
            const bool grows = size >= found->card.files[n].size && size >= found->twin_sizes[n];
            if (size_differs(found, goal, n) && grows == growing)
                add_size(found, goal, n, list);
        }
}

static void add_clearing(struct change_list *list, unsigned n, uint32_t count) {
    if (count == 0)
        return;
    struct change change = change_new(words("%" PRIu32, count).text, "0", "file %u records", n + 1);
    change.erases = change.slow = true;
    change_write_number(&change, cr3101_file_object(n, CR3101_FILE_COUNT, 0), 4, CR3101_CLEAR_COUNT);
    change.writes[0].clears = true;
    change_list_add(list, &change);
}

void cr3101_list_clearings(const struct cr3101_settings *found, const struct cr3101_goal *goal,
                           struct change_list *list) {
    for (unsigned n = 0; n < CARD_FILES; n++) {
        const struct file_layout *file = &found->card.files[n];
        if (!has_bit(goal->renewed, n) || !file_in_use(file))
            continue;
        add_clearing(list, n, file->count);
        if (file->pointer == 0)
            continue;
        struct change change = change_new(words("%" PRIu32, file->pointer).text, "0", "file %u pointer", n + 1);
        change_write_number(&change, cr3101_file_object(n, CR3101_FILE_POINTER, 0), 4, 0);
        add_number(list, change, cr3101_file_object(n, CR3101_FILE_POINTER + 1, 0), 4, 0);
    }
}

static void add_components(struct change_list *list, unsigned n, uint8_t components, const struct file_layout *from,
                           const struct file_layout *to) {
    for (unsigned c = 0; c < FILE_COMPONENTS; c++) {
        const struct component *old = &from->components[c], *new = &to->components[c];
        if (!has_bit(components, c))
            continue;
        add_name(list, words("file %u component %u name", n + 1, c + 1).text, old->name, new->name,
                 cr3101_file_object(n, CR3101_FILE_COMPONENT + c, 1), NAME_LENGTH);
        if (old->deftype != new->deftype)
            add_number(list,
                       change_new(type_words(old->deftype).text, type_words(new->deftype).text,
                                  "file %u component %u type", n + 1, c + 1),
                       cr3101_file_object(n, CR3101_FILE_COMPONENT + c, 2), 2, new->deftype);
    }
    if (from->active != to->active)
        add_number(
            list,
            change_new(active_words(from->active).text, active_words(to->active).text, "file %u components", n + 1),
            cr3101_file_object(n, CR3101_FILE_ACTIVE, 0), 2, to->active);
}

static void add_file(struct change_list *list, unsigned n, uint8_t components, const struct file_layout *from,
                     const struct file_layout *to) {
    add_name(list, words("file %u name", n + 1).text, from->name, to->name, cr3101_file_object(n, CR3101_FILE_NAME, 1),
             NAME_LENGTH);
    add_name(list, words("file %u extension", n + 1).text, from->extension, to->extension,
             cr3101_file_object(n, CR3101_FILE_NAME, 2), EXTENSION_LENGTH);
    add_components(list, n, components, from, to);
    if (from->ring != to->ring)
        add_number(list, change_new(from->ring ? "true" : "false", to->ring ? "true" : "false", "file %u ring", n + 1),
                   cr3101_file_object(n, CR3101_FILE_CONFIG, CR3101_CONFIG_RING), 1, to->ring ? CR3101_RING : 0);
    if (from->interval_10ms != to->interval_10ms)
        add_number(list,
                   change_new(interval_words(from->interval_10ms).text, interval_words(to->interval_10ms).text,
                              "file %u interval", n + 1),
                   cr3101_file_object(n, CR3101_FILE_CONFIG, CR3101_CONFIG_INTERVAL), 4, to->interval_10ms);
}

void cr3101_list_card_settings(const struct cr3101_settings *found, const struct cr3101_goal *goal,
                               struct change_list *list) {
    add_name(list, "card name", found->card.name, goal->settings.card.name, object_at(CR3101_CARD_NAME, 0),
             CARD_NAME_LENGTH);
    for (unsigned n = 0; n < CARD_FILES; n++)
        if (has_bit(goal->scope.files, n))
            add_file(list, n, goal->scope.components[n], &found->card.files[n], &goal->settings.card.files[n]);
}

void cr3101_list_node_settings(const struct cr3101_settings *found, const struct cr3101_goal *goal,
                               struct change_list *list) {
    for (unsigned n = 0; n < CARD_FILES; n++) {
        const uint32_t from = found->cob_ids[n], to = goal->settings.cob_ids[n];
        if (!has_bit(goal->scope.pdos, n) || from == to)
            continue;
        struct words old = cob_id_words(from), new = cob_id_words(to);
        if (strcmp(old.text, new.text) == 0) {
            old = words("0x%08" PRIX32, from);
            new = words("0x%08" PRIX32, to);
        }
        struct change change = change_new(old.text, new.text, "file %u can_id", n + 1);
        /* The identifier of a PDO may change only while it is off (CiA 301, 7.5.2.35). */
        if (!(from & COB_ID_INVALID) && to != (from | COB_ID_INVALID))
            change_write_number(&change, cob_id_object(n), 4, from | COB_ID_INVALID);
        add_number(list, change, cob_id_object(n), 4, to);
    }
    const uint32_t startup = goal->settings.startup;
    if (found->startup != startup) {
        struct change change = change_new(startup_words(found->startup).text, startup_words(startup).text, "startup");
        change.needs_reset = true;
        add_number(list, change, object_at(CR3101_STARTUP, 0), 1, startup);
    }
}

void cr3101_list_modes(const struct cr3101_settings *found, const struct cr3101_goal *goal, struct change_list *list) {
    for (unsigned n = 0; n < CARD_FILES; n++)
        if (has_bit(goal->scope.files, n))
            add_mode(list, n, &found->card.files[n], goal->settings.card.files[n].mode);
}

void cr3101_list_differences(const struct cr3101_settings *found, const struct cr3101_goal *goal,
                             struct change_list *list) {
    cr3101_list_sizes(found, goal, list);
    for (unsigned n = 0; n < CARD_FILES && !reallocates(found, goal); n++)
        if (has_bit(goal->renewed, n))
            add_clearing(list, n, found->card.files[n].count);
    cr3101_list_card_settings(found, goal, list);
    cr3101_list_node_settings(found, goal, list);
    cr3101_list_modes(found, goal, list);
}
