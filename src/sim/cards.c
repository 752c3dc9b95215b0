#include "sim/cards.h"

#include "base/input.h"
#include "base/output.h"
#include "base/text.h"
#include "cardfs/card.h"

#include <dirent.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define COPY_CHUNK 65536

static struct sim_kept_name kept_name(const struct sim_node *node, const char *reason, uint32_t number) {
    struct sim_kept_name name;
    (void)snprintf(name.text, sizeof name.text, "%s.%.8s-%" PRIu32 ".img", node->label, reason, number);
    return name;
}

/* The highest number among the node's kept cards, or 0. */
static bool find_last_kept(const struct sim_folder *folder, const struct sim_node *node, const char *reason,
                           uint32_t *last, struct err *err) {
    DIR *listing = opendir(folder->path);
    if (!listing)
        return err_errno(err, "cannot list %s", folder->path);
    *last = 0;
    for (const struct dirent *entry = readdir(listing); entry; entry = readdir(listing)) {
        const char *dash = strrchr(entry->d_name, '-');
        const uint32_t number = dash ? (uint32_t)strtoul(dash + 1, NULL, 10) : 0;
        if (number > *last && number < UINT32_MAX && strcmp(entry->d_name, kept_name(node, reason, number).text) == 0)
            *last = number;
    }
    closedir(listing);
    return true;
}

bool sim_card_name_to_keep(const struct sim_folder *folder, const struct sim_node *node, const char *reason,
                           struct sim_kept_name *name, struct err *err) {
    uint32_t last = 0;
    if (!find_last_kept(folder, node, reason, &last, err))
        return false;
    *name = kept_name(node, reason, last + 1);
    return true;
}

static struct sim_path slot_path(const struct sim_folder *folder, const struct sim_node *node) {
    return sim_path_in(folder->path, sim_image_name(node->label).text);
}

static bool move(const char *from, const char *to, struct err *err) {
    return rename(from, to) == 0 || err_errno(err, "cannot move %s to %s", from, to);
}

static bool copy_file(const char *from, const char *to, struct err *err) {
    struct input *input = input_open(from, err);
    struct output *output = input ? output_open(to, OUTPUT_CACHED, err) : NULL;
    uint8_t chunk[COPY_CHUNK];
    size_t size = 1;
    bool ok = output != NULL;
    while (ok && size > 0)
        ok = input_read(input, chunk, sizeof chunk, &size, err) && output_write(output, chunk, size, err);
    ok = ok && output_commit(output, err);
    output_free(output);
    input_close(input);
    return ok;
}

static bool check_slot(const struct sim_node *node, struct err *err) {
    return node->model->eject_card ||
           err_set(err, ERR_INPUT, "node %d is a %s, which takes no card", node->id, node->model->name);
}

bool sim_card_check_eject(const struct sim_folder *folder, const struct sim_node *node, const char *copy,
                          struct err *err) {
    if (!check_slot(node, err))
        return false;
    if (!sim_folder_has_card(folder, node))
        return err_set(err, ERR_INPUT, "node %d has no card; `canmem sim insert` gives it one", node->id);
    struct stat status;
    if (copy && strcmp(copy, "-") != 0 && stat(copy, &status) == 0 && !S_ISCHR(status.st_mode) &&
        !S_ISFIFO(status.st_mode))
        return err_set(err, ERR_INPUT, "%s already exists; remove it, or name another file", text_shown(copy).text);
    return true;
}

static bool put_aside(struct sim_folder *folder, struct sim_node *node, const char *reason, struct sim_kept_name *kept,
                      struct err *err) {
    return sim_card_name_to_keep(folder, node, reason, kept, err) &&
           move(slot_path(folder, node).text, sim_path_in(folder->path, kept->text).text, err);
}

bool sim_card_eject(struct sim_folder *folder, struct sim_node *node, const char *copy, struct sim_kept_name *kept,
                    struct err *err) {
    if (!sim_card_check_eject(folder, node, copy, err) || !node->model->flush_image(node, err))
        return false;
    node->model->eject_card(node);
    if ((copy && !copy_file(slot_path(folder, node).text, copy, err)) || !put_aside(folder, node, "ejected", kept, err))
        return false;
    sim_node_advance(node);
    sim_network_settle(&folder->network);
    return true;
}

/* Damage is for the device to find. */
static bool check_image(const char *path, struct err *err) {
    struct stat status = { 0 }; /* stdin cannot be read twice, so it counts as no ordinary file */
    if (strcmp(path, "-") != 0 && stat(path, &status) != 0)
        return err_errno(err, "cannot open %s", text_shown(path).text);
    if (!S_ISREG(status.st_mode))
        return err_set(err, ERR_INPUT, "%s is not an ordinary file; name a card image", text_shown(path).text);
    struct card *card = card_open(path, CARD_READ, err);
    const bool is_image = card || err->code == ERR_DAMAGED;
    card_close(card);
    return is_image;
}

static bool find_ejected(const struct sim_folder *folder, const struct sim_node *node, struct sim_path *path,
                         struct err *err) {
    uint32_t last = 0;
    if (!find_last_kept(folder, node, "ejected", &last, err))
        return false;
    *path = sim_path_in(folder->path, kept_name(node, "ejected", last).text);
    return last > 0 || err_set(err, ERR_INPUT, "no card ejected from node %d is left; name an image", node->id);
}

bool sim_card_check_insert(const struct sim_folder *folder, const struct sim_node *node, const char *image,
                           struct err *err) {
    if (!check_slot(node, err))
        return false;
    if (sim_folder_has_card(folder, node))
        return err_set(err, ERR_INPUT, "node %d already has a card; take it out first with `canmem sim eject`",
                       node->id);
    if (image)
        return check_image(image, err);
    struct sim_path ejected;
    return find_ejected(folder, node, &ejected, err) && check_image(ejected.text, err);
}

bool sim_card_insert(struct sim_folder *folder, struct sim_node *node, const char *image, struct err *err) {
    if (!sim_card_check_insert(folder, node, image, err))
        return false;
    const struct sim_path slot = slot_path(folder, node);
    struct sim_path ejected;
    if (image ? !copy_file(image, slot.text, err)
              : !(find_ejected(folder, node, &ejected, err) && move(ejected.text, slot.text, err)))
        return false;
    if (!node->model->open_image(node, slot.text, err)) {
        /* Left in the slot, it would stop every later command. */
        (void)(image ? unlink(slot.text) : rename(slot.text, ejected.text));
        return false;
    }
    if (node->model->card_inserted)
        node->model->card_inserted(node);
    sim_node_advance(node);
    sim_network_settle(&folder->network);
    return true;
}

bool sim_card_detach_node(struct sim_folder *folder, struct sim_node *node, struct sim_kept_name *kept,
                          struct err *err) {
    *kept = (struct sim_kept_name){ "" };
    sim_node_power_off(node);
    if (sim_folder_has_card(folder, node) &&
        !(node->model->flush_image(node, err) && put_aside(folder, node, "detached", kept, err)))
        return false;
    sim_folder_remove(folder, node);
    return true;
}
