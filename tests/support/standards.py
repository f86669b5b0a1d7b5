"""Each named standard's statistic, worked out with pandas from a series of concentrations.

A series holds ppb, indexed by the local time at which each of its equal intervals begins.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

Series = Any
GAS_CONSTANT = 8.31446261815324
G_MOL = {"SO2": 64.064, "NO2": 46.0055, "NOx": 46.0055, "CO": 28.0101, "O3": 47.9982,
         "C6H6": 78.1118}


def blocks(length: str) -> Callable[[Series], Series]:
    def means(series: Series) -> Series:
        needed = 0.75 * pd.Timedelta(length) / (series.index[1] - series.index[0])
        groups = series.resample(length, origin="start_day")
        return groups.mean()[groups.count() >= needed]
    return means


def daily_highs(means: Series, needed: int = 18) -> Series:
    days = means.resample("D")
    return days.max()[days.count() >= needed]


def daily_1h(series: Series) -> Series:
    return daily_highs(blocks("1h")(series))


def running_8h(series: Series) -> Series:
    return blocks("1h")(series).asfreq("h").rolling(8, min_periods=6).mean().dropna()


def daily_8h(series: Series) -> Series:
    """Each running mean belongs to the day of its last hour."""
    return daily_highs(running_8h(series))


def daily_8h_from_7(series: Series) -> Series:
    """Appendix U: the 17 means that begin from 07:00 to 23:00, of which a clean day needs 13."""
    means = running_8h(series).shift(-7, freq="h")
    days = means[means.index.hour >= 7].resample("D")
    return days.max()[(days.count() >= 13) | (days.max() > 70)]


def second_disjoint(means: Series) -> float:
    """The highest 8 h mean that does not overlap some higher one."""
    ordered = means.nlargest(20)
    return next(float(value) for i, (end, value) in enumerate(ordered.items())
                if (abs(ordered.index[:i] - end) >= pd.Timedelta("8h")).any())


def annual(series: Series) -> Series:
    return series.resample("YS").mean()


def nth(values: Series, rank: int) -> float:
    return float(values.nlargest(rank).iloc[-1]) if len(values) >= rank else math.nan


def by_year(values: Series, statistic: Callable[[Series], float]) -> Series:
    return values.groupby(values.index.year).apply(statistic)


def allows(times: int) -> Callable[[Series], float]:
    return lambda values: by_year(values, lambda year: nth(year, times + 1)).max()


def allows_on_average(times: int) -> Callable[[Series], float]:
    return lambda values: nth(values, times * values.index.year.nunique() + 1)


def percentile(days_per_rank: int, combine: str) -> Callable[[Series], float]:
    """By the EPA's tables: the 98th is the highest of 1 to 50 days, the second of 51 to 100."""
    return lambda values: by_year(
        values, lambda year: nth(year, (len(year) - 1) // days_per_rank + 1)).agg(combine)


class Standard(NamedTuple):
    species: str
    level: float
    unit: str
    values: Callable[[Series], Series]
    statistic: Callable[[Series], float] = allows(0)


HOUR, DAY = blocks("1h"), blocks("24h")
EUROPEAN = {
    "so2-1h": Standard("SO2", 350, "ug_m3", HOUR, allows(24)),
    "so2-24h": Standard("SO2", 125, "ug_m3", DAY, allows(3)),
    "no2-1h": Standard("NO2", 200, "ug_m3", HOUR, allows(18)),
    "no2-annual": Standard("NO2", 40, "ug_m3", annual),
    "nox-annual": Standard("NOx", 30, "ug_m3", annual),
    "co-8h": Standard("CO", 10000, "ug_m3", daily_8h),
    "benzene-annual": Standard("C6H6", 5, "ug_m3", annual),
    "pm10-24h": Standard("PM10", 50, "ug_m3", DAY, allows(35)),
    "pm10-annual": Standard("PM10", 40, "ug_m3", annual),
}
STANDARDS = {f"{law}-{name}": one for law in ("eu", "uk") for name, one in EUROPEAN.items()} | {
    "eu-pm2.5-annual": Standard("PM2.5", 25, "ug_m3", annual),
    "eu-pb-annual": Standard("Pb", 0.5, "ug_m3", annual),
    "eu-o3-8h": Standard("O3", 120, "ug_m3", daily_8h, allows_on_average(25)),
    "eu2030-so2-1h": Standard("SO2", 350, "ug_m3", HOUR, allows(3)),
    "eu2030-so2-24h": Standard("SO2", 50, "ug_m3", DAY, allows(18)),
    "eu2030-so2-annual": Standard("SO2", 20, "ug_m3", annual),
    "eu2030-no2-1h": Standard("NO2", 200, "ug_m3", HOUR, allows(3)),
    "eu2030-no2-24h": Standard("NO2", 50, "ug_m3", DAY, allows(18)),
    "eu2030-no2-annual": Standard("NO2", 20, "ug_m3", annual),
    "eu2030-pm10-24h": Standard("PM10", 45, "ug_m3", DAY, allows(18)),
    "eu2030-pm10-annual": Standard("PM10", 20, "ug_m3", annual),
    "eu2030-pm2.5-24h": Standard("PM2.5", 25, "ug_m3", DAY, allows(18)),
    "eu2030-pm2.5-annual": Standard("PM2.5", 10, "ug_m3", annual),
    "eu2030-co-8h": Standard("CO", 10000, "ug_m3", daily_8h),
    "eu2030-co-24h": Standard("CO", 4000, "ug_m3", DAY, allows(18)),
    "eu2030-benzene-annual": Standard("C6H6", 3.4, "ug_m3", annual),
    "eu2030-pb-annual": Standard("Pb", 0.5, "ug_m3", annual),
    "eu2030-o3-8h": Standard("O3", 120, "ug_m3", daily_8h, allows_on_average(18)),
    "uk-pb-annual": Standard("Pb", 0.25, "ug_m3", annual),
    "uk-so2-15min": Standard("SO2", 266, "ug_m3", blocks("15min"), allows(35)),
    "uk-pm2.5-annual": Standard("PM2.5", 20, "ug_m3", annual),
    "uk-o3-8h": Standard("O3", 100, "ug_m3", daily_8h, allows(10)),
    "us-so2-1h": Standard("SO2", 75, "ppb", daily_1h, percentile(100, "mean")),
    "us-so2-3h": Standard("SO2", 500, "ppb", blocks("3h"), allows(1)),
    "us-so2-annual": Standard("SO2", 10, "ppb", annual, pd.Series.mean),
    "us-no2-1h": Standard("NO2", 100, "ppb", daily_1h, percentile(50, "mean")),
    "us-no2-annual": Standard("NO2", 53, "ppb", annual),
    "us-co-1h": Standard("CO", 35000, "ppb", HOUR, allows(1)),
    "us-co-8h": Standard("CO", 9000, "ppb", running_8h,
                         lambda values: by_year(values, second_disjoint).max()),
    "us-o3-8h": Standard("O3", 70, "ppb", daily_8h_from_7,
                         lambda values: by_year(values, lambda year: nth(year, 4)).mean()),
    "us-pm10-24h": Standard("PM10", 150, "ug_m3", DAY, allows_on_average(1)),
    "us-pm2.5-24h": Standard("PM2.5", 35, "ug_m3", DAY, percentile(50, "mean")),
    "us-pm2.5-annual": Standard("PM2.5", 9, "ug_m3", annual, pd.Series.mean),
    "who-so2-10min": Standard("SO2", 500, "ug_m3", blocks("10min")),
    "who-so2-24h": Standard("SO2", 40, "ug_m3", DAY, percentile(100, "max")),
    "who-no2-1h": Standard("NO2", 200, "ug_m3", HOUR),
    "who-no2-24h": Standard("NO2", 25, "ug_m3", DAY, percentile(100, "max")),
    "who-no2-annual": Standard("NO2", 10, "ug_m3", annual),
    "who-co-24h": Standard("CO", 4000, "ug_m3", DAY, percentile(100, "max")),
    "who-o3-8h": Standard("O3", 100, "ug_m3", daily_8h, percentile(100, "max")),
    "who-pm10-24h": Standard("PM10", 45, "ug_m3", DAY, percentile(100, "max")),
    "who-pm10-annual": Standard("PM10", 15, "ug_m3", annual),
    "who-pm2.5-24h": Standard("PM2.5", 15, "ug_m3", DAY, percentile(100, "max")),
    "who-pm2.5-annual": Standard("PM2.5", 5, "ug_m3", annual),
}

REFERENCES_K_PA = {"eu": (293, 101300), "eu2030": (293, 101300), "uk": (293, 101300),
                   "us": (298.15, 101325), "who": (293.15, 101325)}


def ug_m3_per_ppb(name: str, g_mol: float, air_k_pa: tuple[float, float]) -> float:
    """Particles are weighed in the air as it is, but for the US standard on PM10."""
    is_ambient = STANDARDS[name].species not in G_MOL and name != "us-pm10-24h"
    kelvin, pascal = air_k_pa if is_ambient else REFERENCES_K_PA[name.split("-")[0]]
    return 1e-3 * g_mol * pascal / (GAS_CONSTANT * kelvin)
