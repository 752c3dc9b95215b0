/* Program download (CiA 302-3). */
#pragma once

#include "devices/identify.h"

#define PROGRAM_NUMBER_MAX 254
#define VIRTUAL_FIRMWARE_SIZE ((size_t)1 << 20)
#define VIRTUAL_USER_FLASH_PROGRAM 2
#define VIRTUAL_USER_FLASH_SIZE ((size_t)64 << 10)

/* One program of one device. */
struct program_target {
    uint8_t program;
    struct identity identity;
    bool is_virtual_controller;
    size_t capacity; /* 0 if unknown */
    bool has_status; /* 1F57 */
};

struct program_result {
    uint32_t crc; /* the CRC-32 of what was sent */
    bool has_id;
    uint32_t id;   /* 1F56 */
    bool verified; /* the ID is known to be the CRC-32, and matches */
    unsigned attempts;
};

/* By its name, device type and identity object. */
bool program_is_virtual_controller(const struct identity *identity, const struct identity_object *object);

/* Only reads. ERR_UNSAFE if two devices answer as the node, or if the device takes no such program. */
bool program_check(struct sdo_client *client, uint8_t program, struct program_target *target, struct err *err);
/* ERR_INPUT for no bytes, and for more than the target is known to hold. */
bool program_check_size(const struct program_target *target, size_t size, struct err *err);

/* Checks the size, replaces the program, starts it, and puts the node back in its NMT state. A transfer that breaks off
 * is begun again a few times. An error says what has become of the program. */
bool program_download(struct sdo_client *client, const struct program_target *target, const void *data, size_t size,
                      struct program_result *result, struct err *err);
