#include "cli/arguments.h"
#include "cli/connection.h"
#include "cli/console.h"
#include "cli/help.h"
#include "cli/options.h"
#include "cli/signals.h"

#include <stdio.h>

static int exit_status(enum err_code code) {
    switch (code) {
    case ERR_INPUT:
        return 2;
    case ERR_TIMEOUT:
    case ERR_PROTOCOL:
    case ERR_BUS:
        return 3;
    case ERR_ABORTED:
        return 4;
    case ERR_DAMAGED:
        return 5;
    case ERR_UNSAFE:
        return 6;
    case ERR_DIFFERS:
        return 7;
    case ERR_NONE:
    case ERR_IO:
    case ERR_INTERRUPTED:
        break;
    }
    return 1;
}

static bool run_command(struct cli *cli, struct console *console, struct err *err) {
    console->quiet = cli->quiet;
    const bool ok = cli->command->run(cli, err);
    console_clear_bar(console);
    struct err closing;
    if (connection_close(cli, ok ? err : &closing))
        return ok;
    return ok ? false : err_hint(err, "Also: %s", closing.text);
}

static bool run(struct cli *cli, struct console *console, const char *group, struct err *err) {
    const bool wants_help = cli_flag(cli, &option_help);
    if (cli_flag(cli, &option_version))
        puts("canmem " CANMEM_VERSION);
    else if (wants_help && cli->command)
        help_print_command(stdout, cli->command);
    else if (cli->command)
        return run_command(cli, console, err);
    else
        help_print_overview(wants_help ? stdout : stderr, group);
    return wants_help || cli_flag(cli, &option_version) || err_set(err, ERR_INPUT, "name one of these commands");
}

int main(int argc, char **argv) {
    static struct job job;
    static struct console console;
    struct cli cli = { .job = &job };
    struct err err = { .code = ERR_NONE };
    const char *group = NULL;
    console_init(&console, &job);
    signals_catch(&job);

    bool ok = arguments_parse(&cli, argc, argv, &group, &err) && run(&cli, &console, group, &err);
    if ((fflush(stdout) != 0 || ferror(stdout)) && ok)
        ok = err_errno(&err, "cannot write stdout");
    arguments_free(&cli);
    if (ok)
        return 0;
    const bool was_stopped = job.stop_signal && (err.code == ERR_INTERRUPTED || err.code == ERR_IO);
    /* A reader that has seen enough, such as head, needs no message. */
    if (job.stop_signal != SIGPIPE || !was_stopped)
        console_print_error(&console, &err);
    return was_stopped ? 128 + job.stop_signal : exit_status(err.code);
}
