/* Parses such a command line with getopt_long. */
#include "server/cli/arguments/file_arguments.h"

#include <getopt.h>
#include <stddef.h>

dw_status dw_file_arguments_parse(int argc, char **argv, const char *operand,
                                  dw_file_arguments *given, dw_error *error)
{
    static const struct option options[] = {
        {"out", required_argument, NULL, 'o'}, {"help", no_argument, NULL, 'h'}, {0}};
    const char *command = argv[0];
    *given = (dw_file_arguments){0};
    optind = 0; /* starts getopt afresh */
    for (int option; (option = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        if (option != 'o' && option != 'h')
            return DW_FAIL(error, DW_BAD_INPUT, "%s %s; see `downwind %s --help`", argv[optind - 1],
                           option == ':' ? "needs a value" : "is not an option", command);
        given->wants_help |= option == 'h';
        given->out = option == 'o' ? optarg : given->out;
    }
    given->operand = argv[optind];
    if (given->wants_help || (optind == argc - 1 && given->out && *given->out))
        return DW_OK;
    return DW_FAIL(error, DW_BAD_INPUT, "%s needs %s, and --out; see `downwind %s --help`", command,
                   operand, command);
}
