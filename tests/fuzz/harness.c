/* Implements the helpers that the fuzzers share. */
#include "tests/fuzz/harness.h"

#include <stdio.h>
#include <zlib.h>

#include "server/cli/launch/launcher.h"
#include "server/common/temporary.h"
#include "server/store/layout.h"
#include "solver/base/file.h"

const char SMALL_SCENARIO[] =
    "{\"time\": {\"duration_s\": 9000, \"step_s\": 900},"
    " \"domain\": {\"max_m\": [40000, 20000, 1000], \"bricks\": [2, 1, 1]},"
    " \"chemistry\": {\"mechanism\": \"grs\", \"rtol\": 0.1},"
    " \"wind\": {\"speed_m_s\": 1},"
    " \"deposition\": {\"NO2\": {\"dry_m_s\": 0.01, \"wet_per_s\": 1e-5}},"
    " \"sources\": {\"stack\": {\"position_m\": [9000, 8000, 90], \"rates_kg_h\": {\"NOx\": 9}}},"
    " \"receptors\": {\"town\": {\"position_m\": [30000, 9000, 2]}},"
    " \"limits\": {\"ozone\": {\"species\": \"O3\", \"mean_h\": 8, \"ppb\": 30}},"
    " \"rules\": {\"cut\": {\"when\": {\"receptor\": \"town\", \"species\": \"O3\","
    "   \"above_ppb\": 1}, \"set\": {\"sources\": {\"stack\": {\"scale\": 0.5}}}}},"
    " \"maps\": {\"cells\": 2, \"species\": [\"NO2\"]}}";

void report_fault(const char *file, int line, const char *promise)
{
    fprintf(stderr, "%s:%d: %s\n", file, line, promise);
    abort();
}

bool is_accepted(dw_status status, const dw_error *error)
{
    if (status == DW_OK)
        return true;
    if (status != DW_BAD_INPUT)
        report_fault(__FILE__, __LINE__, error->message);
    REQUIRE(error->status == status && strlen(error->message) > 0);
    return false;
}

void require_ok(dw_status status, const dw_error *error)
{
    if (status != DW_OK)
        report_fault(__FILE__, __LINE__, error->message);
}

static dw_temporary scratch_folder;

static void remove_scratch(void)
{
    dw_temporary_remove(&scratch_folder);
}

const char *scratch(void)
{
    if (!scratch_folder.path) {
        dw_error error;
        require_ok(dw_temporary_create(NULL, &scratch_folder, &error), &error);
        atexit(remove_scratch);
    }
    return scratch_folder.path;
}

const char *scratch_path(const char *name)
{
    static char *path;
    free(path);
    return path = dw_path_join(scratch(), name);
}

const char *write_scratch(const char *name, const void *bytes, size_t size)
{
    const char *path = scratch_path(name);
    dw_error error;
    require_ok(dw_file_write(path, bytes, size, 0666, &error), &error);
    return path;
}

char *text_of(const uint8_t *bytes, size_t size)
{
    return strndup((const char *)bytes, size);
}

json_int_t checksum_of(const json_t *value)
{
    char *text = json_dumps(value, JSON_COMPACT | JSON_SORT_KEYS | JSON_REAL_PRECISION(17));
    const uLong checksum = crc32_z(0, (Bytef *)text, strlen(text));
    free(text);
    return (json_int_t)checksum;
}

static dw_launcher_job job;

static void leave_job(void)
{
    dw_launcher_leave(job, EXIT_SUCCESS);
}

dw_comm *single_rank(void)
{
    if (!job.comm) {
        job = dw_launcher_join();
        atexit(leave_job);
    }
    return job.comm;
}

dw_scenario *scenario_of(const char *text)
{
    json_t *document = json_loads(text, 0, NULL);
    const dw_scenario_paths paths = {scratch(), SHIPPED, .confined = true};
    dw_scenario *scenario;
    dw_error error;
    require_ok(dw_scenario_parse(document, &paths, &scenario, &error), &error);
    json_decref(document);
    return scenario;
}

bool is_small(const dw_scenario *scenario)
{
    bool small = scenario->domain.base->element_count <= 24 && scenario->species_count <= 16 &&
                 scenario->adaptation.max_level <= 1 && scenario->maps.cells <= 16 &&
                 scenario->time.step_s <= 1000 && scenario->chemistry.rtol >= 1e-4;
    for (size_t i = 0; i < scenario->source_count; i++)
        small &= scenario->sources[i].level <= 1;
    return small;
}

dw_scenario *patch_with_file(const dw_scenario *base, const char *const *patches, size_t count,
                             const uint8_t *bytes, size_t size)
{
    if (size == 0)
        return NULL;
    write_scratch("input", bytes, size - 1);
    json_t *patch = json_loads(patches[(uint8_t)(bytes[size - 1] - '\n') % count], 0, NULL);
    REQUIRE(patch);
    dw_scenario *patched;
    dw_error error;
    const bool taken = is_accepted(dw_scenario_patch(base, patch, &patched, &error), &error);
    json_decref(patch);
    return taken ? patched : NULL;
}
