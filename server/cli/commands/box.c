/* Parses the options of `downwind box`, integrates the box and prints its rows. */
#include "server/cli/commands/commands.h"

#include <errno.h>
#include <getopt.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "server/common/warning.h"
#include "solver/base/memory.h"
#include "solver/chemistry/integrators/box_model.h"

static const char usage[] =
    "Usage: downwind box MECHANISM --duration T [OPTION]...\n"
    "\n"
    "Integrates a mechanism in one closed box and prints CSV: the time, then each variable\n"
    "species. MECHANISM is a KPP file or a shipped name such as cb6. Times and concentrations\n"
    "are in the file's own units (seconds and ppb for cb6), and time 0 is solar midnight.\n"
    "\n"
    "  --duration T          how long to run\n"
    "  --start T             the time to start at (0)\n"
    "  --every T             the time between rows (a hundredth of the duration)\n"
    "  --set SPECIES=VALUE   replaces an initial value or a fixed species; may be repeated\n"
    "  --temperature K       TEMP (298.15)\n"
    "  --pressure PA         for the air's density, M (101325)\n"
    "  --water PPM           water vapour, for H2O in rates (10000)\n"
    "  --latitude DEGREES    north of the equator, for photolysis (54)\n"
    "  --declination DEGREES the sun's, for photolysis (23.44, midsummer)\n"
    "  --photolysis FILE     a table of photolysis rates, in place of the built-in ones\n"
    "  --rtol R              the relative tolerance (1e-6)\n"
    "  --atol A              the absolute tolerance (at most 0.001 molecules/cm3)\n"
    "  --integrator NAME     rosenbrock (the default), or gauss-seidel: the theta method\n"
    "\n"
    "Example: an hour of a chimney's plume at noon\n"
    "  downwind box grs --start 43200 --duration 3600 --every 60 --set NO=270 --set NO2=30\n";

enum { DURATION, START, EVERY, TEMPERATURE, PRESSURE, WATER, LATITUDE, DECLINATION, RTOL, ATOL };
enum { NUMBER_COUNT = ATOL + 1 };
enum { MOST_ROWS = 100000000 };

static const struct {
    const char *name;
    double lowest, highest, fallback; /* NAN for none */
} numbers[NUMBER_COUNT] = {
    [DURATION] = {"duration", 0, 1e12, NAN},      [START] = {"start", -1e12, 1e12, 0},
    [EVERY] = {"every", 1e-15, 1e12, NAN},        [TEMPERATURE] = {"temperature", 1, 10000, 298.15},
    [LATITUDE] = {"latitude", -90, 90, 54},       [DECLINATION] = {"declination", -90, 90, 23.44},
    [RTOL] = {"rtol", 1e-13, 0.1, 1e-6},          [ATOL] = {"atol", 1e-90, 1e30, 0},
    [PRESSURE] = {"pressure", 1e-6, 1e8, 101325}, [WATER] = {"water", 0, 1e6, 10000},
};

typedef struct {
    const char *mechanism, *photolysis;
    double number[NUMBER_COUNT];
    DW_ARRAY(const char *) assignments;
    dw_box_model_integrator integrator;
    bool wants_help;
} arguments;

static dw_status parse_number(const char *text, double lowest, double highest, double *number,
                              dw_error *error)
{
    char *end;
    *number = strtod(text, &end);
    if (end == text || *end || !(*number >= lowest && *number <= highest))
        return DW_FAIL(error, DW_BAD_INPUT, "\"%s\" is not a number from %g to %g", text, lowest,
                       highest);
    return DW_OK;
}

/* `option` is what getopt_long made of `word`. */
static dw_status take_option(arguments *given, int option, const char *word, dw_error *error)
{
    switch (option) {
    case 'h':
        given->wants_help = true;
        return DW_OK;
    case 's':
        DW_PUSH(&given->assignments, optarg);
        return DW_OK;
    case 'p':
        given->photolysis = optarg;
        return DW_OK;
    case 'i':
        given->integrator = strcmp(optarg, "gauss-seidel") == 0 ? DW_BOX_MODEL_GAUSS_SEIDEL
                                                                : DW_BOX_MODEL_ROSENBROCK;
        if (given->integrator == DW_BOX_MODEL_ROSENBROCK && strcmp(optarg, "rosenbrock") != 0)
            return DW_FAIL(error, DW_BAD_INPUT,
                           "--integrator: there is no \"%s\"; use rosenbrock or gauss-seidel",
                           optarg);
        return DW_OK;
    case ':':
        return DW_FAIL(error, DW_BAD_INPUT, "%s needs a value", word);
    case '?':
        return DW_FAIL(error, DW_BAD_INPUT, "box has no option %s; see downwind box --help",
                       optopt ? (char[]){'-', (char)optopt, '\0'} : word);
    default:
        if (parse_number(optarg, numbers[option].lowest, numbers[option].highest,
                         &given->number[option], error) != DW_OK)
            return dw_error_prefix(error, "--%s", numbers[option].name);
        return DW_OK;
    }
}

static dw_status parse_arguments(int argc, char **argv, arguments *given, dw_error *error)
{
    struct option options[NUMBER_COUNT + 5] = {
        [NUMBER_COUNT] = {"help", no_argument, NULL, 'h'},
        {"set", required_argument, NULL, 's'},
        {"photolysis", required_argument, NULL, 'p'},
        {"integrator", required_argument, NULL, 'i'},
    };
    for (int i = 0; i < NUMBER_COUNT; i++) {
        options[i] = (struct option){numbers[i].name, required_argument, NULL, i};
        given->number[i] = numbers[i].fallback;
    }
    optind = 0; /* starts getopt afresh */
    for (int option; (option = getopt_long(argc, argv, ":h", options, NULL)) != -1;)
        DW_TRY(take_option(given, option, argv[optind - 1], error));
    if (given->wants_help)
        return DW_OK;
    if (optind != argc - 1)
        return DW_FAIL(error, DW_BAD_INPUT, "box needs one mechanism; see downwind box --help");
    given->mechanism = argv[optind];
    if (isnan(given->number[DURATION]))
        return DW_FAIL(error, DW_BAD_INPUT, "box needs --duration; see downwind box --help");
    if (isnan(given->number[EVERY]))
        given->number[EVERY] = given->number[DURATION] / 100;
    if (given->number[DURATION] > MOST_ROWS * given->number[EVERY])
        return DW_FAIL(error, DW_BAD_INPUT, "--every: that would print more than %d rows",
                       MOST_ROWS);
    return DW_OK;
}

static bool is_file(const char *path)
{
    struct stat info;
    return stat(path, &info) == 0 && !S_ISDIR(info.st_mode);
}

static dw_status read_mechanism(const arguments *given, const char *shipped,
                                dw_mechanism **mechanism, dw_error *error)
{
    const char *name = given->mechanism;
    const bool is_path = is_file(name) || strpbrk(name, "/.");
    DW_AUTO_FREE char *path = dw_format("%s/mechanisms/%s.def", shipped, name);
    if (!is_path && !is_file(path))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "%s is neither a file nor a shipped mechanism such as grs", name);
    dw_photolysis_table table = {0};
    if (given->photolysis)
        DW_TRY(dw_photolysis_table_read(given->photolysis, &table, error));
    return dw_mechanism_read_with_table(is_path ? name : path, NULL, &table, mechanism, error);
}

static dw_status assign(dw_box_model *box, const char *assignment, dw_error *error)
{
    const char *equals = strchr(assignment, '=');
    if (!equals)
        return DW_FAIL(error, DW_BAD_INPUT, "write it as SPECIES=VALUE");
    double value;
    DW_TRY(parse_number(equals + 1, 0, 1e100, &value, error));
    DW_AUTO_FREE char *species = dw_format("%.*s", (int)(equals - assignment), assignment);
    return dw_box_model_set(box, species, value, error);
}

static dw_status print_rows(const arguments *given, const dw_mechanism *mechanism,
                            dw_box_model *box, dw_error *error)
{
    const double start = given->number[START], duration = given->number[DURATION];
    const double every = given->number[EVERY];
    const size_t species_count = mechanism->species_count;
    /* This finds a bad rate before anything is printed. */
    DW_TRY(dw_box_model_advance(box, start, error));
    printf("time");
    for (size_t i = 0; i < species_count; i++)
        printf(",%s", dw_mechanism_species_name(mechanism, i));
    printf("\n");

    /* The margin keeps rounding from adding a row just before the last. */
    const long last_row = duration > 0 ? (long)ceil(duration / every * (1 - 1e-12)) : 0;
    for (long row = 0; row <= last_row && !ferror(stdout); row++) {
        const double time = start + (row == last_row ? duration : (double)row * every);
        DW_TRY(dw_box_model_advance(box, time, error));
        printf("%.15g", time);
        for (size_t i = 0; i < species_count; i++)
            printf(",%.15g", dw_box_model_values(box)[i]);
        printf("\n");
    }
    if (fflush(stdout) != 0 || ferror(stdout))
        return DW_FAIL(error, DW_SYSTEM_FAILED, "cannot write the table: %s", strerror(errno));
    return DW_OK;
}

static dw_status run(const arguments *given, const char *shipped, dw_error *error)
{
    dw_mechanism *mechanism;
    DW_TRY(read_mechanism(given, shipped, &mechanism, error));
    for (size_t i = 0; i < mechanism->kpp.output.warnings.count; i++)
        dw_warning_print("%s", mechanism->kpp.output.warnings.items[i]);

    const double *number = given->number;
    const dw_box_model_settings settings = {
        .integrator = given->integrator,
        .sun = {number[LATITUDE], number[DECLINATION], number[START]},
        .temperature_k = number[TEMPERATURE],
        .pressure_pa = number[PRESSURE],
        .water_ppm = number[WATER],
        .rtol = number[RTOL],
        .atol = number[ATOL],
    };
    dw_box_model *box = dw_box_model_create(mechanism, settings);
    dw_status status = DW_OK;
    for (size_t i = 0; i < given->assignments.count && status == DW_OK; i++)
        if (assign(box, given->assignments.items[i], error) != DW_OK)
            status = dw_error_prefix(error, "--set %s", given->assignments.items[i]);
    if (status == DW_OK)
        status = print_rows(given, mechanism, box, error);
    dw_box_model_destroy(box);
    dw_mechanism_destroy(mechanism);
    return status;
}

dw_status dw_cli_box(int argc, char **argv, const char *shipped, dw_error *error)
{
    arguments given = {0};
    dw_status status = parse_arguments(argc, argv, &given, error);
    if (status == DW_OK && given.wants_help)
        fputs(usage, stdout);
    else if (status == DW_OK)
        status = run(&given, shipped, error);
    free(given.assignments.items);
    return status;
}
