/* The command line of every command but `box`, `import` and `export`. */
#pragma once

#include <stdbool.h>

#include "solver/base/memory.h"

typedef enum {
    DW_SERVE = 1,
    DW_RUN = 2,
    DW_CHECK = 4,
    DW_RESUME = 8,
    DW_REPLAY = 16,
    DW_OPTIMISE = 32
} dw_options_verb;

/* The verbs that start from a scenario, and those that start from a run's folder. */
enum {
    DW_SCENARIO_VERBS = DW_SERVE | DW_RUN | DW_CHECK | DW_OPTIMISE,
    DW_FOLDER_VERBS = DW_RESUME | DW_REPLAY
};

typedef DW_ARRAY(const char *) dw_options_list;

/* The strings belong to argv. Release the items of both lists with free. */
typedef struct {
    dw_options_verb verb;
    const char *operand; /* a scenario or a run's folder; null only for `serve` */
    dw_options_list assignments;
    int ranks; /* 0 unless given */
    bool help;

    const char *out; /* null unless given */
    bool verify;

    dw_options_list limits;
    const char *request; /* null unless given */

    const char *host, *allowed_host, *data;
    const char *publish, *link_address; /* null unless given */
    int port;
    bool paused;
    double pace; /* 0 for full speed */
} dw_options;

/* `argv[0]` is the verb's name. */
dw_status dw_options_parse(dw_options_verb verb, int argc, char **argv, dw_options *options,
                           dw_error *error);
