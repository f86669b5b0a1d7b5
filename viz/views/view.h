/* A view is what a client asks to see of a frame: a slice, a grid of pixels or an isosurface. */
#pragma once

#include "viz/frame/frame.h"

typedef enum {
    DW_VIEW_PLANE,
    DW_VIEW_GROUND,
    DW_VIEW_SECTION,
    DW_VIEW_COLUMN,
    DW_VIEW_ISOSURFACE,
    DW_VIEW_WIND,
    DW_VIEW_TERRAIN,
} dw_view_kind;

/* "Views" in docs/api.md tells what the members mean. */
typedef struct {
    dw_view_kind kind;
    const char *field; /* null for the run's leading species */
    bool excess, edges, smooth;
    int axis;    /* 0, 1 or 2 */
    double at_m; /* NaN if not given */
    double from_m[2], to_m[2];
    double ppb;
    int pixels;         /* 0 unless the view is a grid */
    double window_m[4]; /* all zeros for the domain */
} dw_view;

/* Checks a client's object, into which `view->field` then points. An error names the key, with
 * `prefix` before it. */
dw_status dw_view_parse(json_t *object, const char *prefix, dw_view *view, dw_error *error);

/* The quantity that a view shows in each cell. */
typedef struct {
    enum { DW_VIEW_FIELD_SPECIES, DW_VIEW_FIELD_LEVEL, DW_VIEW_FIELD_RANK } kind;
    const char *name; /* valid as long as the frame and the view are */
    size_t species;
    double offset_ppb; /* subtracted from the values */
    double least_ppb;  /* that puffs can take a value down to; an impact has no such bound */
} dw_view_field;

/* Fails for a field that the frame lacks, or that does not suit the view. */
dw_status dw_view_field_find(dw_frame *frame, const dw_view *view, dw_view_field *field,
                             dw_error *error);

static inline double dw_view_field_value(const dw_view_field *field, const dw_piece *piece,
                                         int32_t cell)
{
    if (field->kind == DW_VIEW_FIELD_SPECIES)
        return piece->ppb[(size_t)cell * piece->stride + field->species] - field->offset_ppb;
    if (field->kind == DW_VIEW_FIELD_LEVEL)
        return piece->levels[cell];
    return piece->cell_ranks ? piece->cell_ranks[cell] : piece->rank;
}

/* Returns the puffs that add to the field, or null. */
static inline const dw_puffs *dw_view_field_puffs(const dw_view_field *field, const dw_frame *frame)
{
    return field->kind == DW_VIEW_FIELD_SPECIES ? dw_frame_puffs(frame) : NULL;
}

/* Adds the puffs' excess to a value of the mesh. A deficit takes no more than is there. */
static inline double dw_view_field_add(const dw_view_field *field, double value, double excess_ppb)
{
    return fmax(value + excess_ppb, field->least_ppb);
}

/* Encodes the view message, of `*size` bytes, which the caller frees. The keys of `header`, which
 * it takes, go into its header. Fails for a field that the frame lacks. docs/formats.md gives the
 * layout. */
dw_status dw_view_encode(dw_frame *frame, const dw_view *view, json_t *header, void **bytes,
                         size_t *size, dw_error *error);
