/* Advection's kernels for a single species on a lattice. They take a row of bricks at a time with
 * no indirect loads, and give the same bits as those of upwinding.h. */
#pragma once

#include "solver/transport/advection/hancock.h"
#include "solver/transport/advection/lattice.h"

/* Takes the cells' values, ghosts included, and fills the slots that the update pass reads. */
void dw_lattice_face_pass(const dw_lattice *lattice, dw_hancock scheme, const double *ppb,
                          double *face_values);

/* Advances the values that the face pass took, and gives back the owned cells'. */
void dw_lattice_update_pass(const dw_lattice *lattice, dw_hancock scheme, const double *face_values,
                            double *ppb);
