/* Buses that run in real time. A `bitrate` of 0 leaves the link as it is. An unusable bus is ERR_BUS. */
#pragma once

#include "can/bus.h"

/* can0, slcan:/dev/ttyACM0, slcan:tcp://HOST:PORT or socketcand://HOST:PORT/can0. ERR_INPUT for any other form. */
struct bus *real_bus_open(const char *spec, uint32_t bitrate, struct job *job, struct err *err);

struct bus *socketcan_open(const char *interface, uint32_t bitrate, struct job *job, struct err *err);
/* `address` is a serial device, or tcp://HOST:PORT. */
struct bus *slcan_open(const char *address, uint32_t bitrate, struct job *job, struct err *err);
/* `address` is HOST:PORT/INTERFACE. */
struct bus *socketcand_open(const char *address, uint32_t bitrate, struct job *job, struct err *err);
