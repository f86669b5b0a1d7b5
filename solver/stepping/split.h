/* Operator splitting (Strang 1968): transport and chemistry take turns. */
#pragma once

#include "solver/stepping/step.h"

extern const dw_integrator_ops dw_split_ops;
