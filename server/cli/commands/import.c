/* `downwind import`: writes the scenario for an AERMOD control file, and names what it omits. */
#include "server/cli/commands/commands.h"

#include <stdio.h>
#include <unistd.h>

#include "server/cli/arguments/file_arguments.h"
#include "server/common/json.h"
#include "server/common/warning.h"
#include "solver/base/file.h"
#include "solver/base/text.h"
#include "solver/base/units.h"
#include "solver/scenario/import/import.h"

static const char USAGE[] =
    "Usage: downwind import AERMOD.INP --out FILE\n"
    "\n"
    "Writes a scenario for an AERMOD control file: its sources, groups, emission\n"
    "factors, hourly files, receptors, weather, averaging periods and ranks.\n"
    "A warning names each keyword that has no effect. The scenario names the\n"
    "study's other files where they lie.\n"
    "\n"
    "Options:\n"
    "  --out FILE         write the scenario here; a different one is never replaced\n"
    "\n"
    "Example:\n"
    "  downwind import aermod.inp --out study.json\n";

/* Each section has a line, and so has each source, receptor and limit. */
static void print_object(FILE *file, json_t *object, int depth)
{
    enum { FLAGS = JSON_ENCODE_ANY | JSON_REAL_PRECISION(12), INDENT = 2 };
    const char *key, *separator = "{";
    json_t *value;
    json_object_foreach (object, key, value) {
        json_auto_t *name = json_string(key);
        fprintf(file, "%s\n%*s", separator, INDENT * (depth + 1), "");
        json_dumpf(name, file, FLAGS);
        fputs(": ", file);
        if (depth == 0 && json_object_size(value) > 0 &&
            dw_text_find_word("sources receptors limits", key) >= 0)
            print_object(file, value, depth + 1);
        else
            json_dumpf(value, file, FLAGS);
        separator = ",";
    }
    fprintf(file, "\n%*s}%s", INDENT * depth, "", depth == 0 ? "\n" : "");
}

/* An earlier import may since have been edited. */
static dw_status write_scenario(const char *path, json_t *document, dw_error *error)
{
    DW_AUTO_FREE char *text = NULL, *earlier = NULL;
    size_t size = 0;
    FILE *file = open_memstream(&text, &size);
    if (!file)
        return DW_FAIL(error, DW_SYSTEM_FAILED, "there is no memory for the scenario");
    print_object(file, document, 0);
    fclose(file);
    if (access(path, F_OK) == 0 && (dw_file_read_text(path, &earlier, error) != DW_OK ||
                                    (*earlier && strcmp(earlier, text) != 0)))
        return DW_FAIL(
            error, DW_BAD_INPUT,
            "%s exists, and differs from this import; remove it, or choose another --out", path);
    return dw_file_write(path, text, size, 0666, error);
}

/* Reads the file back as `run` will. */
static void check_scenario(const char *path, const char *shipped)
{
    json_auto_t *document = NULL;
    DW_AUTO_FREE char *folder = NULL;
    dw_scenario *scenario = NULL;
    dw_error error;
    if (dw_scenario_read(path, shipped, &document, &folder, &error) != DW_OK ||
        dw_scenario_parse(document, &(dw_scenario_paths){folder, shipped, .confined = false},
                          &scenario, &error) != DW_OK)
        dw_warning_print("%s cannot run yet: %s", path, error.message);
    for (size_t i = 0; scenario && i < scenario->warning_count; i++)
        dw_warning_print("%s: %s", path, scenario->warnings[i]);
    dw_scenario_destroy(scenario);
}

dw_status dw_cli_import(int argc, char **argv, const char *shipped, dw_error *error)
{
    dw_file_arguments given;
    DW_TRY(dw_file_arguments_parse(argc, argv, "one control file", &given, error));
    if (given.wants_help) {
        fputs(USAGE, stdout);
        return DW_OK;
    }
    DW_AUTO_FREE char *folder = dw_path_folder(given.out);
    DW_TRY(dw_folder_create(folder, error));
    dw_import result;
    DW_TRY(dw_import_aermod(given.operand, &(dw_scenario_paths){folder, shipped, .confined = false},
                            &result, error));
    json_auto_t *document = result.document, *warnings = result.warnings;
    DW_TRY(write_scenario(given.out, document, error));
    for (size_t i = 0; i < json_array_size(warnings); i++)
        dw_warning_print("%s", json_string_value(json_array_get(warnings, i)));
    check_scenario(given.out, shipped);
    const json_t *time = json_object_get(document, "time");
    printf("Wrote %s: sources %zu, receptors %zu, hours %.0f from %s.\n", given.out,
           json_object_size(json_object_get(document, "sources")),
           json_object_size(json_object_get(document, "receptors")),
           dw_json_number_at(time, "duration_s") / DW_SECONDS_PER_HOUR,
           dw_json_string_at(time, "start"));
    return DW_OK;
}
