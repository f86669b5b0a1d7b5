"""A separate reader and integrator of third-party KPP files, to check Downwind's against.

It shares no code with the solver. Python evaluates each rate as it is written, in the file's own
units, with the host models' functions as their sources have them, and SciPy integrates. Only the
three parameters of each photolysis rate are taken from Downwind's table.
"""

import math
import re
from pathlib import Path
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.integrate import solve_ivp

from support.program import ROOT

Array = NDArray[np.float64]
LATITUDE, DECLINATION = math.radians(54), math.radians(23.44)  # the defaults of `downwind box`


def python_of(fortran: str) -> str:
    text = re.sub(r"(?<![A-Z_\d])([\d.]+)D([-+]?\d)", r"\1E\2", fortran.upper().replace("_DP", ""))
    return re.sub(r"\b(J|RJCELL|KHETERO)\(\s*(\w+)\s*\)", r"\1('\2')", " ".join(text.split()))


def assignments(code: str) -> list[tuple[str, str]]:
    joined = re.sub(r"&\s*\n\s*&?", " ", re.sub(r"!.*", "", code))
    return [(name.upper(), python_of(value))
            for name, value in re.findall(r"^\s*(\w+)\s*=(.*)$", joined, re.M)]


def inlined(text: str, kind: str) -> str:
    return "\n".join(re.findall(rf"#INLINE {kind}\s(.*?)#ENDINLINE", text, re.S))


def photolysis_parameters() -> dict[str, list[float]]:
    table = (ROOT / "solver/chemistry/photolysis/photolysis_names.c").read_text()
    return {name.upper(): [float(number) for number in numbers.split(",")]
            for numbers, names in re.findall(r'\{\{([^}]*)\},\s*("[^}]*")\}', table)
            for name in names.replace('"', " ").split()}


def host_names(kelvin: float, pascals: float, water_ppm: float) -> dict[str, Any]:
    air, exp = pascals / (1.380649e-23 * kelvin) * 1e-6, math.exp

    def troe(k0: float, ki: float, broadening: float = 0.6, width: float = 1) -> float:
        distance = math.log10(k0 / ki) / width
        return float(k0 / (1 + k0 / ki) * broadening ** (1 / (1 + distance**2)))

    def arrd(a: float, b: float, c: float = 0) -> float:
        return float(a * exp(b / kelvin) * (kelvin / 300)**c)

    def ep2d(*k: float) -> float:
        return arrd(*k[:2]) + 1 / (1 / arrd(*k[2:4]) + 1 / (air * arrd(*k[4:])))

    def wrf_troe(k0: float, n: float, ki: float, m: float, *_: float) -> float:
        return troe(air * arrd(k0, 0, -n), arrd(ki, 0, -m))

    saturation = 611.2 * exp(17.67 * (kelvin - 273.15) / (kelvin - 29.65))
    humidity = min(1, 0.622 * water_ppm / (1e6 - water_ppm) / (saturation / (pascals - saturation)))
    return {
        "EXP": exp, "LOG10": math.log10, "TEMP": kelvin, "M": air, "C_M": air, "CAIR": air,
        "O2": 0.2095 * air, "N2": 0.7809 * air, "H2O": 1e-6 * water_ppm * air,
        "ARR2": lambda a, b, _: arrd(a, -b), "TROE": wrf_troe,
        "TROEE": lambda a, b, *rest: arrd(a, -b) * wrf_troe(*rest),
        "THERMAL_T2": lambda a, b, _: kelvin**2 * arrd(a, -b),
        "K46": lambda *_: ep2d(7.2e-15, 785, 4.1e-16, 1440, 1.9e-33, 725),
        "RC_N2O5": 1 / (3.6e4 * exp(-(humidity / 0.28)**2.8) + 300),
        "ARRD": arrd, "ARR2D": arrd, "EP2D": ep2d,
        "EP3D": lambda a, b, c, d: arrd(a, b) + air * arrd(c, d),
        "FALL_OFF": lambda *k: troe(air * arrd(*k[:3]), arrd(*k[3:6]), k[7], k[6]),
        "HALOGEN_FALLOFF": lambda *_: 0, "KHETERO": lambda _: 0,
    }


def terms(side: str) -> list[tuple[str, float]]:
    found = re.findall(r"([+-]?)\s*([\d.]*)[\s*]*([A-Z]\w*)", side.upper())
    return [(name, float(sign + (number or "1"))) for sign, number, name in found]


class Box:
    """`constants` is more inlined code, and `fixed` the fixed species in the file's unit."""

    def __init__(self, text: str, names: dict[str, Any], fixed: dict[str, float],
                 constants: str = "", seconds_per_unit: float = 1) -> None:
        self.names, self.fits = dict(names, RO2=1.0), photolysis_parameters()
        for name, value in assignments(constants + inlined(text, "F90_INIT")
                                       + inlined(text, "F90_RCONST")):
            if name != "RO2":
                self.names[name] = eval(value, self.names)
        summed = re.findall(r"C\(IND_(\w+)\s*\)", inlined(text, "F90_RCONST").upper())
        text = re.sub(r"#INLINE.*?#ENDINLINE|\{.*?\}|//[^\n]*", " ", text, flags=re.S)
        declared = text.split("#DEFVAR")[1].split("#")[0]
        self.species = re.findall(r"(\w+)\s*=", declared.upper())
        index = {name: i for i, name in enumerate(self.species)}
        self.peroxy = [index[name] for name in summed]
        equations = [re.split("[=:]", re.sub("<.*?>", "", equation))
                     for equation in text.split("#EQUATIONS")[1].split(";") if ":" in equation]
        self.rates = [compile(python_of(rate), "rate", "eval") for _, _, rate in equations]
        self.changes = sparse.lil_matrix((len(index), len(equations)))
        self.factors = np.full((len(equations), 3), len(index))  # which is a 1 after the state
        self.scales = np.full(len(equations), 1 / seconds_per_unit)
        for r, (left, right, rate) in enumerate(equations):
            used = [name for name, count in terms(left) for _ in range(int(count))]
            self.scales[r] *= math.prod(fixed[name] for name in used
                                        if name not in index and name != "HV")
            rows = [index[name] for name in used if name in index]
            rows += [len(index) + 1] * ("RO2" in self.rates[r].co_names)
            self.factors[r, :len(rows)] = rows
            for name, count in terms(right) + [(name, -1.0) for name in used]:
                if name in index:
                    self.changes[index[name], r] += count
        self.changes = self.changes.tocsr()
        self.names["RCONST"] = lambda number: eval(self.rates[number - 1], self.names)
        self.dark = self.constants(lambda _: 0)
        self.lit = {name: self.constants(lambda asked: asked == name) - self.dark
                    for name in {str(each) for rate in self.rates for each in rate.co_consts}
                    if name.removeprefix("IJ_") in self.fits and not name.isdigit()}

    def constants(self, photolysis: Callable[[str], float]) -> Array:
        self.names.update(J=photolysis, RJCELL=lambda name: 60 * photolysis(name))
        return np.array(self.scales * [eval(rate, self.names) for rate in self.rates], float)

    def integrate(self, start: dict[str, float], times: Array, atol: float) -> dict[str, Array]:
        fits = np.array([self.fits[name.removeprefix("IJ_")] for name in self.lit]).T
        lit = sparse.csr_matrix(np.array(list(self.lit.values())).T)
        reactions, count = np.arange(len(self.rates)), len(self.species)

        def parts(time: float, state: Array) -> tuple[Array, Array]:
            cosine = max(1e-9, math.sin(LATITUDE) * math.sin(DECLINATION) - math.cos(LATITUDE)
                         * math.cos(DECLINATION) * math.cos(2 * math.pi * time / 86400))
            sun = fits[0] * cosine**fits[1] * np.exp(-fits[2] / cosine)
            return self.dark + lit @ sun, np.r_[state, 1, state[self.peroxy].sum()][self.factors]

        def tendency(time: float, state: Array) -> Any:
            constants, factors = parts(time, state)
            return self.changes @ (constants * factors.prod(1))

        def jacobian(time: float, state: Array) -> Any:
            constants, factors = parts(time, state)
            slopes = [constants * np.delete(factors, i, 1).prod(1) for i in range(3)]
            by_state = sparse.csr_matrix(
                (np.concatenate(slopes), (np.tile(reactions, 3), self.factors.T.ravel())),
                (len(reactions), count + 2))
            return (self.changes @ by_state[:, :count]).tocsc()

        state = [start.get(name, 0.0) for name in self.species]
        solution = solve_ivp(tendency, times[[0, -1]], state, "BDF", times, jac=jacobian, rtol=1e-7,
                             atol=atol, max_step=900)
        assert solution.success, solution.message
        return dict(zip(self.species, solution.y))


def text_of(*paths: Path) -> str:
    return "\n".join(re.sub(r"(?i)#include.*", "", path.read_text()) for path in paths)
