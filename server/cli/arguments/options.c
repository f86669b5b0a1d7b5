/* Parses the command line with getopt_long. */
#include "server/cli/arguments/options.h"

#include <getopt.h>
#include <math.h>
#include <stdint.h>

enum { DEFAULT_PORT = 8080, MAX_RANKS = 4096 };

/* getopt_long returns OPERAND, a letter, or FIRST_SPEC plus the index of an option's spec. */
enum { OPERAND = 1, FIRST_SPEC = 256, HELP_SPEC = 0, RANKS_SPEC = 1 };

/* An option's value goes to the one pointer that is set. */
typedef struct {
    const char *name;
    unsigned verbs;
    bool *flag;
    const char **text;
    int *ranks, *port;
    double *pace;
    dw_options_list *list;
} option_spec;

static dw_status read_integer(const char *name, const char *text, int least, int most, int *value,
                              dw_error *error)
{
    char *end;
    const long number = strtol(text, &end, 10);
    if (end == text || *end || number < least || number > most)
        return DW_FAIL(error, DW_BAD_INPUT, "%s takes a whole number from %d to %d, not \"%s\"",
                       name, least, most, text);
    *value = (int)number;
    return DW_OK;
}

static dw_status read_pace(const char *text, double *pace, dw_error *error)
{
    char *end;
    *pace = strtod(text, &end);
    if (*end || !(*pace > 0 && isfinite(*pace)))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "--pace takes simulated seconds per second, above 0, not \"%s\"", text);
    return DW_OK;
}

static dw_status read_text(const char *name, const char *text, const char **value, dw_error *error)
{
    if (!*text)
        return DW_FAIL(error, DW_BAD_INPUT, "--%s cannot be empty", name);
    *value = text;
    return DW_OK;
}

static dw_status read_operand(const char *text, dw_options *options, dw_error *error)
{
    const char *kind = options->verb & DW_FOLDER_VERBS ? "folder" : "scenario";
    if (options->operand)
        return DW_FAIL(error, DW_BAD_INPUT, "give one %s, not both \"%s\" and \"%s\"", kind,
                       options->operand, text);
    if (!*text)
        return DW_FAIL(error, DW_BAD_INPUT, "the %s cannot be empty", kind);
    options->operand = text;
    return DW_OK;
}

static dw_status check_complete(const dw_options *options, dw_error *error)
{
    if (!options->operand && options->verb & DW_FOLDER_VERBS)
        return DW_FAIL(error, DW_BAD_INPUT, "name the folder of a run");
    if (!options->operand && options->verb != DW_SERVE)
        return DW_FAIL(error, DW_BAD_INPUT, "name a scenario: a file, or a shipped one");
    if (!options->out && options->verb == DW_REPLAY)
        return DW_FAIL(error, DW_BAD_INPUT, "name a folder for the results with --out");
    return DW_OK;
}

static dw_status read_option(const option_spec *spec, dw_error *error)
{
    if (spec->text)
        return read_text(spec->name, optarg, spec->text, error);
    if (spec->ranks)
        return read_integer("-n", optarg, 1, MAX_RANKS, spec->ranks, error);
    if (spec->port)
        return read_integer("--port", optarg, 0, UINT16_MAX, spec->port, error);
    if (spec->pace)
        return read_pace(optarg, spec->pace, error);
    if (spec->flag)
        *spec->flag = true;
    else
        DW_PUSH(spec->list, optarg);
    return DW_OK;
}

dw_status dw_options_parse(dw_options_verb verb, int argc, char **argv, dw_options *options,
                           dw_error *error)
{
    *options = (dw_options){
        .verb = verb, .host = "127.0.0.1", .port = DEFAULT_PORT, .data = "downwind-data"};
    const option_spec specs[] = {
        [HELP_SPEC] = {"help", DW_SCENARIO_VERBS | DW_FOLDER_VERBS, .flag = &options->help},
        [RANKS_SPEC] = {"ranks", DW_SERVE | DW_RUN | DW_OPTIMISE | DW_FOLDER_VERBS,
                        .ranks = &options->ranks},
        {"set", DW_SCENARIO_VERBS, .list = &options->assignments},
        {"limit", DW_OPTIMISE, .list = &options->limits},
        {"request", DW_OPTIMISE, .text = &options->request},
        {"out", DW_RUN | DW_OPTIMISE | DW_REPLAY, .text = &options->out},
        {"verify", DW_RUN, .flag = &options->verify},
        {"host", DW_SERVE, .text = &options->host},
        {"allow-host", DW_SERVE, .text = &options->allowed_host},
        {"port", DW_SERVE, .port = &options->port},
        {"data", DW_SERVE, .text = &options->data},
        {"paused", DW_SERVE, .flag = &options->paused},
        {"pace", DW_SERVE, .pace = &options->pace},
        {"publish", DW_SERVE, .text = &options->publish},
        {"link-address", DW_SERVE, .text = &options->link_address},
    };
    struct option accepted[DW_COUNT(specs) + 1] = {0};
    for (int i = 0, count = 0; i < (int)DW_COUNT(specs); i++)
        if (specs[i].verbs & verb)
            accepted[count++] =
                (struct option){specs[i].name, specs[i].flag ? no_argument : required_argument,
                                NULL, FIRST_SPEC + i};

    /* The "-" leaves argv in its order, and the ":" leaves the messages to us. */
    const char *letters = verb == DW_CHECK ? "-:h" : "-:hn:";
    while (optind < argc) {
        const char *word = argv[optind];
        const int code = getopt_long(argc, argv, letters, accepted, NULL);
        if (code == -1)
            break;
        if (code == ':' || code == '?')
            return DW_FAIL(error, DW_BAD_INPUT,
                           code == ':' ? "%s needs a value" : "unknown option %s", word);
        const int index = code == 'h' ? HELP_SPEC : code == 'n' ? RANKS_SPEC : code - FIRST_SPEC;
        DW_TRY(code == OPERAND ? read_operand(optarg, options, error)
                               : read_option(&specs[index], error));
    }
    for (int i = optind; i < argc; i++) /* those after "--" */
        DW_TRY(read_operand(argv[i], options, error));
    return options->help ? DW_OK : check_complete(options, error);
}
