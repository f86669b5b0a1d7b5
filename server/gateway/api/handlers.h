/* The handlers of the REST routes. router.c gives their methods and paths. */
#pragma once

#include "server/gateway/api/route.h"

/* run_routes.c */
dw_route_handler dw_api_get_runs, dw_api_post_run, dw_api_get_run, dw_api_delete_run,
    dw_api_get_parameters, dw_api_patch_parameters, dw_api_post_action, dw_api_post_branch,
    dw_api_get_run_status, dw_api_get_probe, dw_api_get_steered;

/* file_routes.c */
dw_route_handler dw_api_get_archive, dw_api_get_journal, dw_api_get_receptors, dw_api_get_history,
    dw_api_get_statistics, dw_api_get_ground;

/* Gives the new path of a folder with an up-to-date statistics.json or ground.nc, whichever `name`
 * is. It resolves the request's run, and counts the request as a download. */
dw_rpc_status dw_api_find_result(dw_http_request *request, const char *name, char **folder,
                                 dw_error *error);

/* result_routes.c */
dw_route_handler dw_api_get_limits, dw_api_get_limit_table, dw_api_get_mean_table,
    dw_api_get_report, dw_api_get_maps, dw_api_get_map_values, dw_api_get_ground_picture,
    dw_api_get_geotiff, dw_api_get_contours, dw_api_get_place;

/* check_routes.c */
dw_route_handler dw_api_post_check, dw_api_post_weather_check, dw_api_post_place_check,
    dw_api_post_import, dw_api_post_image;

/* frame_routes.c */
dw_route_handler dw_api_get_frames, dw_api_get_view, dw_api_get_map, dw_api_get_snapshot;

/* study_routes.c */
dw_route_handler dw_api_post_sweep, dw_api_post_optimisation, dw_api_post_apportionment,
    dw_api_get_studies, dw_api_get_study, dw_api_delete_study, dw_api_post_study_action,
    dw_api_get_study_results;

/* metrics.c */
dw_route_handler dw_api_get_metrics;
