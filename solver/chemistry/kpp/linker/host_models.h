/* What the models that use KPP supply to their mechanisms: rate laws, constants and names for the
 * state of the air. Each is text in the language of #DEFINE. */
#pragma once

/* Those of WRF-Chem, CMAQ, GEOS-Chem and the MCM that mean one thing in any file. */
extern const char *const dw_host_models_shared[];

/* Names whose meaning depends on the host. */
extern const char dw_host_models_cmaq[], dw_host_models_geos_chem[];
