/* Tests the library from a host with its own MPI and locale, as in a coupled model. Ranks 0 and 1
 * share one run of the scenario named, and any others share a second. The first rank of each group
 * writes what it learns to a folder, 0/ or 1/, for tests/system/project/test_install.py to judge.
 */
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <downwind.h>
#include <mpi.h>

static downwind_job *job;
static FILE *notes;

static void note(const char *key, const char *text)
{
    if (notes)
        fprintf(notes, "%s\t%s\n", key, text);
}

static void expect(downwind_status wanted, const char *key, downwind_status status)
{
    if (status != wanted) {
        fprintf(stderr, "%s: status %d: %s\n", key, status, downwind_job_error(job));
        MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    }
    if (status != DOWNWIND_OK)
        note(key, downwind_job_error(job));
}

static void make_mistakes(downwind_run *run)
{
    downwind_run *other = run;
    expect(DOWNWIND_BAD_INPUT, "not JSON", downwind_run_create(job, "{", &other));
    downwind_run_destroy(other);
    expect(DOWNWIND_BAD_INPUT, "no domain",
           downwind_run_create(job, "{\"time\": {\"duration_s\": 60}}", &other));
    expect(DOWNWIND_BAD_INPUT, "no file", downwind_run_load(job, "nowhere.json", &other));
    expect(DOWNWIND_BAD_INPUT, "not an object", downwind_run_patch(run, "[]"));
    expect(DOWNWIND_BAD_INPUT, "bad key", downwind_run_patch(run, "{\"wind\": {\"sped_m_s\": 1}}"));
    expect(DOWNWIND_BAD_INPUT, "no species", downwind_run_field(run, "XE", &(downwind_field){0}));
    expect(DOWNWIND_BAD_INPUT, "outside",
           downwind_run_probe(run, "O3", (double[]){-0.5, 0, 0}, &(double){0}));
    expect(DOWNWIND_SYSTEM_FAILED, "no folder", downwind_run_write_maps(run, "nowhere/ground.nc"));
}

static void report(downwind_run *run)
{
    double ppb = 0;
    expect(DOWNWIND_OK, "probe", downwind_run_probe(run, "O3", (double[]){6100, 4100, 300}, &ppb));
    char text[32];
    snprintf(text, sizeof text, "%.17g", ppb);
    note("probe", text);
    note("version", downwind_version());
    for (size_t index = 0; downwind_run_species(run, index); index++)
        note(downwind_run_species(run, index), "a species");
    note("parameters", downwind_run_parameters(run));
    note("summary", downwind_run_summary(run));
    expect(DOWNWIND_OK, "statistics", downwind_run_write_statistics(run, "statistics.json"));
    expect(DOWNWIND_OK, "maps", downwind_run_write_maps(run, "ground.nc"));
}

static void steer(const char *scenario)
{
    downwind_run *run;
    expect(DOWNWIND_OK, "load", downwind_run_load(job, scenario, &run));
    while (downwind_run_time_s(run) < 300)
        expect(DOWNWIND_OK, "step", downwind_run_step(run));
    make_mistakes(run);
    expect(DOWNWIND_OK, "patch", downwind_run_patch(run, "{\"wind\": {\"from_deg\": 262.5}}"));
    while (!downwind_run_is_finished(run))
        expect(DOWNWIND_OK, "step", downwind_run_step(run));
    expect(DOWNWIND_BAD_INPUT, "finished", downwind_run_step(run));
    report(run);
    downwind_run_destroy(run);
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    setlocale(LC_ALL, "");
    int rank;
    MPI_Comm group;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_split(MPI_COMM_WORLD, rank >= 2, rank, &group);
    if (argc != 2 || chdir(rank >= 2 ? "1" : "0") != 0)
        MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);

    job = downwind_job_join(MPI_Comm_c2f(group));
    notes = downwind_job_rank(job) == 0 ? fopen("notes.txt", "w") : NULL;
    steer(argv[1]);
    if (notes)
        fclose(notes);
    downwind_job_finish(job);

    MPI_Comm_free(&group);
    return MPI_Finalize();
}
