/* A frame's wind on a level, at the centres of a grid of pixels. */
#pragma once

#include "viz/views/pixels.h"

/* Samples the wind, as three values a pixel. They are NaN if the frame's scene has no wind. */
dw_pixels dw_wind_pixels_sample(dw_frame *frame, const dw_view *view);
