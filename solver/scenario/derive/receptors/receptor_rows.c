/* Counts the bytes of the receptors' rows, and tries round intervals until they are few enough. */
#include "solver/scenario/derive/receptors/receptor_rows.h"

#include <math.h>
#include <string.h>

#include "solver/base/memory.h"
#include "solver/base/units.h"
#include "solver/scenario/schema/key.h"

enum { UNNAMED_ROW_BYTES = 64 }; /* two times, two values and the commas */

/* So few series are never thinned, since a run that is meant for watching may have no real end. */
enum { FEW_SERIES = 16 };

/* Samples come at least hourly for as long as that takes under the second size. */
#define SMALL_FILE_BYTES 2e8
#define LARGE_FILE_BYTES 1e9

static double bytes_every(const dw_scenario *scenario, double every_s)
{
    double sample_bytes = 0;
    for (size_t i = 0; i < scenario->receptor_count; i++)
        sample_bytes += (double)((UNNAMED_ROW_BYTES + strlen(scenario->receptors[i].name)) *
                                 scenario->species_count);
    for (size_t i = 0; i < scenario->species_count; i++)
        sample_bytes += (double)(strlen(scenario->species[i].name) * scenario->receptor_count);
    const dw_time_settings *time = &scenario->time;
    return sample_bytes * (1 + ceil(time->duration_s / fmax(every_s, time->step_s)));
}

double dw_receptor_rows_bytes(const dw_scenario *scenario)
{
    return bytes_every(scenario, scenario->output.receptors_every_s);
}

static bool is_small_enough(const dw_scenario *scenario, double every_s)
{
    const bool is_hourly = fmax(every_s, scenario->time.step_s) >= DW_SECONDS_PER_HOUR;
    return scenario->receptor_count * scenario->species_count <= FEW_SERIES ||
           every_s >= scenario->time.duration_s ||
           bytes_every(scenario, every_s) <= (is_hourly ? LARGE_FILE_BYTES : SMALL_FILE_BYTES);
}

json_t *dw_receptor_rows_choose_interval(const dw_scenario *scenario)
{
    static const double minutes[] = {0, 1, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440};
    json_t *output = json_object();
    double every_s = 0;
    if (!dw_key_value(scenario->document, DW_KEY("output", "receptors_every_s"))) {
        for (size_t i = 1; !is_small_enough(scenario, every_s); i++)
            every_s = i < DW_COUNT(minutes) ? 60 * minutes[i] : 2 * every_s;
        json_object_set_new(output, "receptors_every_s", json_real(every_s));
    }
    if (!dw_key_value(scenario->document, DW_KEY("output", "receptor_means")))
        json_object_set_new(output, "receptor_means", json_boolean(every_s > 0));
    return json_object_size(output) > 0 ? json_pack("{so}", "output", output) : output;
}
