#include "sim/folder.h"

#include "base/civil_time.h"
#include "base/output.h"
#include "base/quantity.h"
#include "base/text.h"
#include "sim/eds/description.h"
#include "sim/eds/model.h"
#include "sim/folder_state.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define LOCK_WAIT_MS 2000
#define LOCK_RETRY_MS 5
/* Devices count years from 2000. */
#define FIRST_START_YEAR 2000

struct label {
    char text[12];
};

struct sim_path sim_path_in(const char *folder, const char *name) {
    struct sim_path path;
    (void)snprintf(path.text, sizeof path.text, "%.*s/%s", PATH_MAX, folder, name);
    return path;
}

struct sim_image_name sim_image_name(const char *label) {
    struct sim_image_name name;
    (void)snprintf(name.text, sizeof name.text, "%.11s.img", label);
    return name;
}

static struct sim_path image_path(const char *folder, const char *label) {
    return sim_path_in(folder, sim_image_name(label).text);
}

static bool exists(const char *path) {
    struct stat status;
    return lstat(path, &status) == 0;
}

/* The mark is a second kind of lock on the folder, so it ends with its process and leaves no file behind. */
void sim_folder_mark_served(struct sim_folder *folder) {
    (void)fcntl(folder->lock_fd, F_OFD_SETLK, &(struct flock){ .l_type = F_RDLCK });
}

static bool report_busy(const struct sim_folder *folder, const char *path, struct err *err) {
    struct flock mark = { .l_type = F_WRLCK };
    if (fcntl(folder->lock_fd, F_OFD_GETLK, &mark) != 0 || mark.l_type == F_UNLCK)
        return err_set(err, ERR_BUS, "the virtual network %s is in use by another command; let that end first", path);
    err_format(err, ERR_BUS, "the virtual network %s is in use by a server, `canmem sim serve`", path);
    return err_hint(err, "Give --bus what the server printed after \"ready\", or stop the server.");
}

static bool take_lock(struct sim_folder *folder, const char *path, struct err *err) {
    if (!realpath(path, folder->path))
        return err_errno(err, "cannot open %s", path);
    folder->lock_fd = open(folder->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder->lock_fd < 0)
        return err_errno(err, "cannot open %s", path);
    for (int waited_ms = 0; flock(folder->lock_fd, LOCK_EX | LOCK_NB) != 0; waited_ms += LOCK_RETRY_MS) {
        if (errno != EWOULDBLOCK)
            return err_errno(err, "cannot lock %s", path);
        if (waited_ms >= LOCK_WAIT_MS)
            return report_busy(folder, path, err);
        nanosleep(&(struct timespec){ .tv_nsec = LOCK_RETRY_MS * 1000000L }, NULL);
    }
    return true;
}

static struct sim_folder *lock_folder(const char *path, struct err *err) {
    struct sim_folder *folder = calloc(1, sizeof *folder);
    if (!folder) {
        (void)err_no_memory(err);
        return NULL;
    }
    folder->lock_fd = -1;
    if (take_lock(folder, path, err))
        return folder;
    sim_folder_free(folder);
    return NULL;
}

void sim_folder_free(struct sim_folder *folder) {
    if (!folder)
        return;
    for (size_t i = 0; i < folder->node_count; i++)
        sim_node_free(folder->nodes[i]);
    sim_network_detach(&folder->sync.port);
    if (folder->lock_fd >= 0)
        close(folder->lock_fd);
    free(folder);
}

static bool open_image(const struct sim_folder *folder, struct sim_node *node, struct err *err) {
    return !node->model->open_image || node->model->open_image(node, image_path(folder->path, node->label).text, err);
}

struct sim_folder *sim_folder_open(const char *path, struct err *err) {
    struct stat status;
    if (stat(sim_path_in(path, SIM_STATE_FILE).text, &status) != 0 && (errno == ENOENT || errno == ENOTDIR)) {
        err_format(err, ERR_BUS, "there is no virtual network in \"%s\"; `canmem sim create DIR cr3101@32` makes one",
                   path);
        return NULL;
    }
    struct sim_folder *folder = lock_folder(path, err);
    bool ok = folder && sim_folder_read_state(folder, sim_path_in(path, SIM_STATE_FILE).text, err);
    for (size_t i = 0; ok && i < folder->node_count; i++) {
        ok = open_image(folder, folder->nodes[i], err);
        if (ok)
            sim_node_advance(folder->nodes[i]);
    }
    if (ok)
        return folder;
    sim_folder_free(folder);
    return NULL;
}

bool sim_folder_save(struct sim_folder *folder, struct err *err) {
    struct err cause = { 0 };
    /* One failure must not keep the rest from being saved. */
    for (size_t i = 0; i < folder->node_count; i++) {
        struct sim_node *node = folder->nodes[i];
        if (node->model->flush_image && !node->model->flush_image(node, &cause))
            sim_network_fail(&folder->network, &cause);
    }
    if (!sim_folder_write_state(folder, sim_path_in(folder->path, SIM_STATE_FILE).text, &cause))
        sim_network_fail(&folder->network, &cause);
    return sim_network_check(&folder->network, err);
}

bool sim_folder_has_card(const struct sim_folder *folder, const struct sim_node *node) {
    return node->model->open_image && access(image_path(folder->path, node->label).text, F_OK) == 0;
}

struct sim_node_name sim_node_name(const struct sim_node *node) {
    struct sim_node_name name;
    (void)snprintf(name.text, sizeof name.text, "%s%s", node->label, strchr(node->label, '-') ? "" : "-1");
    return name;
}

struct sim_node *sim_folder_find(const struct sim_folder *folder, const char *text, struct err *err) {
    uint64_t id = 0;
    const bool is_id = parse_unsigned(text, 1, NODE_ID_MAX, &id, err);
    struct sim_node *found = NULL;
    size_t matches = 0;
    for (size_t i = 0; i < folder->node_count; i++) {
        if (is_id ? folder->nodes[i]->id == id : strcmp(text, sim_node_name(folder->nodes[i]).text) == 0) {
            found = folder->nodes[i];
            matches++;
        }
    }
    if (matches == 1)
        return found;
    if (matches == 0)
        err_format(err, ERR_INPUT, "the virtual network has no node \"%s\"", text_shown(text).text);
    else
        err_format(err, ERR_INPUT, "%zu nodes have the ID %s; name one by its label", matches, text_shown(text).text);
    for (size_t i = 0; i < folder->node_count; i++) {
        const struct sim_node *node = folder->nodes[i];
        if (matches == 0 || node->id == id)
            err_extend(err, "Node %d is a %s with the label %s.", node->id, node->model->name,
                       sim_node_name(node).text);
    }
    return NULL;
}

static bool parse_spec(const char *text, struct sim_node_spec *spec, struct err *err) {
    const char *at = strrchr(text, '@');
    if (!at)
        return err_set(err, ERR_INPUT, "\"%s\" is not MODEL@NODE, such as cr3101@32", text_shown(text).text);
    uint64_t id = 0;
    if (!parse_unsigned(at + 1, 1, NODE_ID_MAX, &id, err))
        return err_wrap(err, "the node ID in \"%s\"", text_shown(text).text);
    char *name = strndup(text, (size_t)(at - text));
    if (!name)
        return err_no_memory(err);
    *spec = (struct sim_node_spec){ .id = (uint8_t)id };
    if (!text_has_suffix_nocase(name, ".eds") && !text_has_suffix_nocase(name, ".dcf"))
        spec->model = sim_model_find(name, err);
    else if (sim_description_check(name, err))
        *spec = (struct sim_node_spec){
            .model = &sim_eds_model, .id = (uint8_t)id, .file = text, .file_length = strlen(name)
        };
    free(name);
    if (spec->model && spec->model->highest_id && spec->id > spec->model->highest_id)
        return err_set(err, ERR_INPUT, "the switch of a %s has the node IDs 1 to %u, not %u", spec->model->name,
                       spec->model->highest_id, spec->id);
    return spec->model != NULL;
}

static bool check_node_count(size_t count, struct err *err) {
    return count <= SIM_NODES_MAX || err_set(err, ERR_INPUT, "a virtual network holds at most %d nodes", SIM_NODES_MAX);
}

bool sim_node_specs_parse(const char *const *texts, size_t count, struct sim_node_spec *specs, struct err *err) {
    bool ok = check_node_count(count, err);
    for (size_t i = 0; ok && i < count; i++)
        ok = parse_spec(texts[i], &specs[i], err);
    return ok;
}

static bool label_is_taken(const struct sim_folder *folder, const char *label) {
    for (size_t i = 0; folder && i < folder->node_count; i++)
        if (strcmp(folder->nodes[i]->label, label) == 0)
            return true;
    return false;
}

/* The label for this node ID that is free in `folder`, which may be NULL, after `skipped` others that are. */
static struct label free_label(const struct sim_folder *folder, uint8_t id, size_t skipped) {
    struct label label;
    (void)snprintf(label.text, sizeof label.text, "%d", id);
    for (uint16_t twin = 2; label_is_taken(folder, label.text) || skipped-- > 0; twin++)
        (void)snprintf(label.text, sizeof label.text, "%d-%d", id, twin);
    return label;
}

static bool check_new_images(const char *path, const struct sim_folder *folder, const struct sim_node_spec *specs,
                             size_t count, struct err *err) {
    for (size_t i = 0; i < count; i++) {
        size_t twins = 0;
        for (size_t earlier = 0; earlier < i; earlier++)
            twins += specs[earlier].id == specs[i].id;
        const struct sim_path image = image_path(path, free_label(folder, specs[i].id, twins).text);
        if (specs[i].model->create_image && exists(image.text))
            return err_set(err, ERR_INPUT, "%s already exists; move it away, and use it with `canmem sim insert`",
                           image.text);
    }
    return true;
}

bool sim_folder_check_setup(const char *path, const struct sim_setup *setup, struct err *err) {
    if (!*path)
        return err_set(err, ERR_INPUT, "the name of the folder is empty");
    if (!check_node_count(setup->node_count, err))
        return false;
    const int year = civil_from_us(setup->start_civil_us).year;
    if (year < FIRST_START_YEAR || year > SIM_LAST_YEAR)
        return err_set(err, ERR_INPUT, "the clock cannot start in %d; give --start a time from %d to %d", year,
                       FIRST_START_YEAR, SIM_LAST_YEAR);
    if (exists(sim_path_in(path, SIM_STATE_FILE).text))
        return err_set(err, ERR_INPUT, "%s already holds a virtual network; remove it, or name another folder", path);
    return check_new_images(path, NULL, setup->nodes, setup->node_count, err);
}

static bool add_node(struct sim_folder *folder, const struct sim_node_spec *spec, const char *label, struct err *err) {
    struct sim_node *node =
        spec->file ? sim_description_import(folder, spec, err) : sim_node_new(&folder->network, spec->model, err);
    if (!node)
        return false;
    folder->nodes[folder->node_count++] = node;
    text_copy(node->label, sizeof node->label, label);
    if (spec->model->create_image && !spec->model->create_image(image_path(folder->path, label).text, err))
        return false;
    if (!open_image(folder, node, err))
        return false;
    sim_node_switch_on(node, spec->id);
    return true;
}

static void remove_images(const struct sim_folder *folder, size_t first_node) {
    for (size_t i = first_node; i < folder->node_count; i++)
        if (folder->nodes[i]->model->create_image)
            (void)unlink(image_path(folder->path, folder->nodes[i]->label).text);
}

bool sim_folder_check_attach(const struct sim_folder *folder, const struct sim_node_spec *specs, size_t count,
                             struct err *err) {
    return check_node_count(folder->node_count + count, err) &&
           check_new_images(folder->path, folder, specs, count, err);
}

bool sim_folder_attach(struct sim_folder *folder, const struct sim_node_spec *specs, size_t count, struct err *err) {
    if (!sim_folder_check_attach(folder, specs, count, err))
        return false;
    const size_t first_new = folder->node_count;
    for (size_t i = 0; i < count; i++) {
        if (!add_node(folder, &specs[i], free_label(folder, specs[i].id, 0).text, err)) {
            remove_images(folder, first_new);
            return false;
        }
    }
    sim_folder_finish_booting(folder);
    return true;
}

void sim_folder_remove(struct sim_folder *folder, struct sim_node *node) {
    size_t kept = 0;
    for (size_t i = 0; i < folder->node_count; i++)
        if (folder->nodes[i] != node)
            folder->nodes[kept++] = folder->nodes[i];
    folder->node_count = kept;
    sim_node_free(node);
}

static bool populate(struct sim_folder *folder, const struct sim_setup *setup, struct err *err) {
    struct sim_network *network = &folder->network;
    folder->bitrate = network->bitrate = setup->bitrate;
    if (!sim_folder_attach(folder, setup->nodes, setup->node_count, err))
        return false;
    network->civil_offset_us = setup->start_civil_us - (int64_t)network->now_us;
    return sim_folder_save(folder, err);
}

struct sim_folder *sim_folder_create(const char *path, const struct sim_setup *setup, struct err *err) {
    if (!sim_folder_check_setup(path, setup, err) || !make_directories(path, err))
        return NULL;
    struct sim_folder *folder = lock_folder(path, err);
    if (!folder)
        return NULL;
    /* Another command may have been quicker to take the lock. */
    if (sim_folder_check_setup(path, setup, err) && populate(folder, setup, err))
        return folder;
    remove_images(folder, 0);
    sim_folder_free(folder);
    return NULL;
}
