/* Describes the program, and each command whose options are in options.c. */
#include "server/cli/arguments/help.h"

#define SET_HELP "  --set PATH=VALUE   change one key; VALUE is JSON, and a bare word is a string\n"
#define RANKS_HELP                                                                                 \
    "  -n RANKS           start this many MPI ranks (default 1); under mpirun or srun,\n"          \
    "                     the program joins that job instead\n"

const char *dw_help_overview(void)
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

static const char SERVE_HELP[] =
    "Usage: downwind serve [SCENARIO] [OPTIONS]\n"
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

static const char RUN_HELP[] =
    "Usage: downwind run SCENARIO [OPTIONS]\n"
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

static const char OPTIMISE_HELP[] =
    "Usage: downwind optimise SCENARIO [OPTIONS]\n"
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
    "                     results that are there already move to DIR/earlier\n" SET_HELP "\n"
    "Example:\n"
    "  downwind optimise works --limit hourly --out least-cut -n 2\n";

static const char RESUME_HELP[] =
    "Usage: downwind resume RUN_DIR [OPTIONS]\n"
    "\n"
    "Takes a run on to its end, in its own folder, from its newest valid checkpoint\n"
    "or else from its start. Every journalled change is applied at its step.\n"
    "\n"
    "Options:\n" RANKS_HELP "\n"
    "Example:\n"
    "  downwind resume downwind-out/power-station -n 4\n";

static const char REPLAY_HELP[] =
    "Usage: downwind replay RUN_DIR --out DIR [OPTIONS]\n"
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

static const char CHECK_HELP[] =
    "Usage: downwind check SCENARIO [OPTIONS]\n"
    "\n"
    "Checks a scenario, the files that it names and its scheduled changes. Says\n"
    "what is chosen for the keys that it leaves out, and whether each source emits\n"
    "into puffs or straight into the mesh.\n"
    "\n"
    "Options:\n" SET_HELP "\n"
    "Example:\n"
    "  downwind check power-station --set sources.stack.scale=2\n";

const char *dw_help_of_verb(dw_options_verb verb)
{
    static const char *const texts[] = {
        [DW_SERVE] = SERVE_HELP,   [DW_RUN] = RUN_HELP,       [DW_OPTIMISE] = OPTIMISE_HELP,
        [DW_RESUME] = RESUME_HELP, [DW_REPLAY] = REPLAY_HELP, [DW_CHECK] = CHECK_HELP};
    return texts[verb];
}
