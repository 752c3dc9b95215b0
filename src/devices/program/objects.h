/* The objects and codes of program download (CiA 302-3). The sub-index is the program's number. */
#pragma once

enum { PROGRAM_DATA = 0x1F50, PROGRAM_CONTROL = 0x1F51, PROGRAM_ID = 0x1F56, PROGRAM_STATUS = 0x1F57 };

/* Written, a command. Read, the state that the command leads to. */
enum program_command { PROGRAM_STOP = 0, PROGRAM_START = 1, PROGRAM_CLEAR = 3 };

#define PROGRAM_STATUS_BUSY 1U

/* Bits 1..7 of the status. */
enum program_fault {
    PROGRAM_SOUND,
    PROGRAM_NONE_VALID,
    PROGRAM_UNKNOWN_FORMAT,
    PROGRAM_BAD_CRC,
    PROGRAM_NOT_CLEARED,
    PROGRAM_WRITE_ERROR,
    PROGRAM_ADDRESS_ERROR,
    PROGRAM_SECURED,
    PROGRAM_UNSPECIFIED = 63,
};
