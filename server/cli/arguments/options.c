/* Parses the command line with getopt_long, and holds the text of --help. */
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

#define SET_HELP "  --set PATH=VALUE   change one key; VALUE is JSON, and a bare word is a string\n"
#define RANKS_HELP                                                                                 \
    "  -n RANKS           start this many MPI ranks (default 1); under mpirun or srun,\n"          \
    "                     the program joins that job instead\n"

const char *dw_options_overview(void)
{
    return "Downwind: an air-pollution plume model that you steer while it runs.\n"
           "\n"
           "Usage: downwind COMMAND [OPTIONS]\n"
           "\n"
           "Commands:\n"
           "  serve [SCENARIO]   run behind a dashboard and a REST interface\n"
           "  run SCENARIO       run to the end and write the results\n"
           "  optimise SCENARIO  find the least cut in emissions that meets a limit\n"
           "  resume RUN_DIR     finish a run that was interrupted\n"
           "  replay RUN_DIR     repeat a run, with all that was done to it\n"
           "  check SCENARIO     look for mistakes, and say what is chosen for it\n"
           "  import FILE        write the scenario for an AERMOD control file\n"
           "  export RUN_DIR     write a run's report, and its maps for GIS\n"
           "  box MECHANISM      integrate chemistry alone and print CSV\n"
           "\n"
           "SCENARIO is a JSON file or the name of a shipped one, such as power-station.\n"
           "`downwind COMMAND --help` lists a command's options; --version prints the version.\n"
           "Exit status: 0 done, 2 bad input, 1 any other failure.\n"
           "\n"
           "Examples:\n"
           "  downwind serve power-station -n 2\n"
           "  downwind run power-station --set wind.speed_m_s=8\n";
}

const char *dw_options_help(dw_options_verb verb)
{
    if (verb == DW_SERVE)
        return "Usage: downwind serve [SCENARIO] [OPTIONS]\n"
               "\n"
               "Serves the dashboard and the REST interface, and prints a link that logs a\n"
               "browser in. Without a scenario it starts idle. Ctrl-C stops it, and the\n"
               "next server with the same --data can go on with its runs.\n"
               "\n"
               "Options:\n" RANKS_HELP
               "  --host ADDRESS     listen here (default 127.0.0.1: this machine only)\n"
               "  --port PORT        listen on this port (default 8080; 0 picks a free one)\n"
               "  --allow-host NAME  also answer to this host name, such as a proxy's\n"
               "  --data DIR         keep runs and server.json here (default downwind-data)\n"
               "  --publish WHERE    publish snapshots by ZeroMQ, on a port or at an endpoint\n"
               "  --link-address IP  where ranks on other hosts reach rank 0 (default: its name)\n"
               "  --paused           hold the run at its start\n"
               "  --pace SECONDS     simulate this long each second (default: full "
               "speed)\n" SET_HELP "\n"
               "The access token is DOWNWIND_TOKEN if that is set, and otherwise random.\n"
               "\n"
               "Example:\n"
               "  downwind serve power-station -n 2 --port 9000 --paused\n";
    if (verb == DW_RUN)
        return "Usage: downwind run SCENARIO [OPTIONS]\n"
               "\n"
               "Runs a scenario to its end. Ctrl-C stops it at a checkpoint, ready to resume.\n"
               "\n"
               "Options:\n" RANKS_HELP
               "  --out DIR          write here (default: a new folder, downwind-out/NAME);\n"
               "                     results that are there already move to DIR/earlier\n"
               "  --verify           also run it finer, in DIR/verify, and report how far each\n"
               "                     result moved; that may take 16 times as long\n" SET_HELP "\n"
               "Examples:\n"
               "  downwind run power-station -n 2 --set time.duration_s=21600 --out morning\n"
               "  downwind run power-station --set time.duration_s=600 --verify\n";
    if (verb == DW_OPTIMISE)
        return "Usage: downwind optimise SCENARIO [OPTIONS]\n"
               "\n"
               "Finds the cheapest scales of the sources at which the limits hold at every\n"
               "receptor, and leaves the run that shows it, with optimum.json. If no cut\n"
               "suffices, it leaves the best. Ctrl-C stops it, and `downwind resume` goes on.\n"
               "\n"
               "Options:\n" RANKS_HELP
               "  --limit NAME       meet this limit; repeat it for several (default: all)\n"
               "  --request FILE     JSON that chooses sources, costs, receptors and a window\n"
               "                     (default: any source, from 0 to 1, by the mass not emitted)\n"
               "  --out DIR          write here (default: a new folder, downwind-out/NAME);\n"
               "                     results that are there already move to DIR/earlier\n" SET_HELP
               "\n"
               "Example:\n"
               "  downwind optimise works --limit hourly --out least-cut -n 2\n";
    if (verb == DW_RESUME)
        return "Usage: downwind resume RUN_DIR [OPTIONS]\n"
               "\n"
               "Takes a run on to its end, in its own folder, from its newest valid checkpoint\n"
               "or else from its start. Every journalled change is applied at its step.\n"
               "\n"
               "Options:\n" RANKS_HELP "\n"
               "Example:\n"
               "  downwind resume downwind-out/power-station -n 4\n";
    if (verb == DW_REPLAY)
        return "Usage: downwind replay RUN_DIR --out DIR [OPTIONS]\n"
               "\n"
               "Repeats a run from its start to its end, with every journalled change, to the\n"
               "same bits on any number of ranks unless the method has changed since. It needs\n"
               "only RUN_DIR, and leaves that as it is.\n"
               "\n"
               "Options:\n" RANKS_HELP "  --out DIR          write here; results that are there "
               "already move to DIR/earlier\n"
               "\n"
               "Example:\n"
               "  downwind replay downwind-data/runs/run-0001 --out again -n 3\n";
    return "Usage: downwind check SCENARIO [OPTIONS]\n"
           "\n"
           "Checks a scenario, the files that it names and its scheduled changes. Says\n"
           "what is chosen for the keys that it leaves out, and whether each source emits\n"
           "into puffs or straight into the mesh.\n"
           "\n"
           "Options:\n" SET_HELP "\n"
           "Example:\n"
           "  downwind check power-station --set sources.stack.scale=2\n";
}
